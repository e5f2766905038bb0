"""How far means are from those with another answer, after Juneja and Krishnasamy (2019).

An arm's `precision` is its count, or its weight, over its dispersion. A `face` is a half-space a·ν ≥ b.
"""
