"""Two invented 2×2 tables, whose results can be worked out by hand.

          exposed: ill, well   unexposed: ill, well   prevalence   AF = 1 − p0/p   OR
north              30    10               20    40        50%          1/3         6
south              10    30               30    30        40%         −1/4         1/3

With n = 100 and t = 1.9842 on 99 df, the limits are symmetric on log(1 − AF), on log OR and on the logit.
The variance of log(1 − AF) is 200/199 times the sum of squares of each row's (1 − a)(y − p0)/(60 p0) − (y − p)/(n p),
and that of log OR is 200/199 times Woolf's sum of the cells' reciprocals: the other place stays in the design.
"""

import pandas as pd

COUNTS = {"north": (30, 10, 20, 40), "south": (10, 30, 30, 30)}
PEOPLE = pd.DataFrame(
    [
        (place, a, y)
        for place, counts in COUNTS.items()
        for (a, y), count in zip([(1, 1), (1, 0), (0, 1), (0, 0)], counts)
        for _ in range(count)
    ],
    columns=["place", "a", "y"],
)
DEFINED = "define y; exposure a\n"
AF = DEFINED + "estimate af by place as main\n"
AF_PAPER = [
    ["place", "Exposure", "AF % (95% CI)", "n"],
    ["north", "a", "33.3 (13.8–48.4)", "100"],
    ["north", "All exposures together", "33.3 (13.8–48.4)", "100"],
    ["south", "a", "-25.0 (-47.0 to -6.3)", "100"],
    ["south", "All exposures together", "-25.0 (-47.0 to -6.3)", "100"],
]
# The estimate, its standard error, and the lower and upper limits.
NORTH, SOUTH = [0.33333333, 0.08628227, 0.13813875, 0.48432019], [-0.25, 0.10231819, -0.47043862, -0.06260811]
