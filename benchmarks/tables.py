"""A Table 1 of 20 variables on a million simulated rows, beside one average AF on the same loaded rows."""

from common import loaded, seconds_of

session, estimate = loaded(1_000_000, 8, 5_000)
session.run("foreach k in (c1, c2, c3, c4) { generate k = band(age + wealth, -9, 20, 30, 45) }")
session.run("foreach k in (n1, n2, n3, n4) { generate k = age * wealth }")
table = "table x1 x2 x3 x4 x5 x6 x7 x8 i.sex c1 c2 c3 c4 age wealth n1 n2 n3 n4 median(weight) by y"
fraction, described = seconds_of(session, estimate), seconds_of(session, table)
print(f"average AF {fraction:.2f} s; Table 1 {described:.2f} s = {described / fraction:.2f} x")
