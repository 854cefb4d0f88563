"""WHO's model of haemoglobin by country and year.

Source: WHO methods and data sources for mean haemoglobin and anaemia estimates in women of reproductive age and
pre-school age children 2000-2019 (2021). Section and equation numbers refer to it. Only `model` imports JAX.
"""
