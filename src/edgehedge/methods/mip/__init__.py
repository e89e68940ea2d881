"""The extensive form, and HiGHS to solve it."""
