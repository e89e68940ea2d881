"""A graph with its weights now and in each scenario."""

from edgehedge.instance.instance import Instance, Missing, adopt, derived, two_sided, with_facts

__all__ = ["Instance", "Missing", "adopt", "derived", "two_sided", "with_facts"]
