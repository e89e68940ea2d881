"""A small plan that has units, a cancellation, a breach and an unmet demand, worked by hand.

North wants 5 on a busy day, and takes 1 on a quiet one. Crew A costs 10 now, so 3 are booked, and
2 cancelled on the quiet day at 2 each. The busy day adds one of Crew B at 20, which is 2 hours
too many at 1 each, and is 1 short at 50: 30 + 20 + 2 + 50 = 102. The quiet day is 30 - 16 = 14.
"""

import edgehedge as eh

HOURS = eh.Rule("hours", per=["v"], total="hours", at_most=30, penalty=1)


def clinic(sign=1, **changes):
    keywords = {
        "scenario_names": ["busy", "quiet"],
        "attributes": {"hours": [8, 8]},
        "capacity": {"Crew A": 3, "Crew B": 1, "North": [5, 1]},
        "demand": {"North": [5, 1]},
        "penalty": {"North": 50},
        "units": [3, 2],
        "cancel_fee": [2, None],
        "rules": [HOURS],
    }
    now, later = ([sign * weight for weight in row] for row in ([10, 19], [30, 20]))
    edges = [("Crew A", "North"), ("Crew B", "North")]
    return eh.Instance(edges, now, [later, later], **keywords | changes)
