"""Numbers as the terminal shows them."""


def figure(number: float | None) -> str:
    """Seven significant digits, and every digit of an ordinary large number."""
    if number is None:
        return "none"
    return f"{number:.0f}" if 1e7 <= abs(number) < 1e15 else f"{number + 0.0:.7g}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share >= 1e-6 or not share else "under 0.0001%"
