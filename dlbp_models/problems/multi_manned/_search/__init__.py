"""The exact search for `multi_manned`: a beam search that adds one station at a time.

A state is what is left of the product, and who has been hired. A move picks a load (`expand`) and a crew that can do it
(`close`, `crew`). A state's bound is its cost so far plus the cost of the least work and the machine types that every
way to finish needs (`states`). Each pass is wider than the last, and one that drops nothing cheaper than the best plan
is a proof. Start reading at `method`.
"""
