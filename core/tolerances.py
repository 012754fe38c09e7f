"""Every numerical tolerance, with its reason. Distances are relative to a system's scale."""

# A few hundred roundings: closer than this, two nullclines or a rate and its threshold are equal.
ROUNDING = 1e-13

# An eigenvalue this near the stability boundary decides nothing. Newton finds a double root only
# to the square root of rounding, so roots from the general search get the wider margin.
EXACT_MARGIN = 1e-12
NEWTON_MARGIN = 1e-7

# Newton has converged below the first step. Steps that stall below the second mark a multiple root.
NEWTON_STEP = 1e-14
NEWTON_STALL = 1e-5
# The residual that tells a root from a pole, where Newton's steps are small too.
NEWTON_RESIDUAL = 1e-10

# Two refined simple roots are one below the first distance, two multiple roots below the second.
SAME_POINT = 1e-8
SAME_MULTIPLE_ROOT = 1e-4

# A population below this is zero, if zero is a value that it keeps.
ABSENT = 1e-11

# An orbit that comes back this near is worth trying as a cycle; Newton then decides.
NEAR_RETURN = 1e-2
# An orbit that repeats this closely has arrived, even where it is not attracted.
ARRIVED = 1e-11
# The same for parameter maps, which cannot afford Newton in every cell.
SURVEY_RETURN = 1e-7

# Long runs hold a dying population here: it can still recover, and never becomes a slow denormal.
FLOOR = 1e-150
# An orbit this many times beyond the scale has escaped.
ESCAPE = 1e14

# On a torus nearby orbits stay within a bounded factor, so the total log-stretch stays below the
# first value however long the run. Chaos must exceed the second.
BOUNDED_STRETCH = 6.0
CHAOTIC_STRETCH = 20.0
# An orbit whose extent changes by less than this over a long run has stopped spiralling.
STATIONARY = 2e-3

# Bounds on a flow's estimated error per step, which is some hundred times the true one: for refining
# a cycle, for orbits that are reported, for telling the long run, and for starts that are only sorted.
FLOW_REFINING = 1e-10
FLOW_ACCURATE = 1e-8
FLOW_LONG_RUN = 3e-7
FLOW_SORTING = 3e-5

# Differences between a flow's orbits give Floquet multipliers to well within this.
FLOQUET_MARGIN = 1e-4

# Typed shares and matrix columns may miss 1 by this much, as 0.333333 three times does.
SUM_TO_ONE = 1e-5
