"""The exact search for `correlation` under restrictions, and for one objective under the limits of earlier ones.

It is the beam search of the parent package, with more to remember. A state is what is left to do, and the number of
stations used. A node has four costs (stations, the problem's own, balance and moves), and a state keeps every node that
no other beats in all four. A move gives the next station a load that keeps the restrictions. Each cost has a bound, and
a node is dropped once any bound passes its limit. Each task is held to a window of stations (`windows`).
Start reading at `method`.
"""
