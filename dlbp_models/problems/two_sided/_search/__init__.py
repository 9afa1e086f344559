"""The exact search for `two_sided`: it asks whether a line with so many mated stations and open sides has a plan.

A yes improves the plan and a no raises the bound. Each question is a depth-first search (`descent`). A state is the
tasks that each model has finished, and states that lead nowhere are remembered. A move gives the next mated station a
load (`loads`), then sides and start times (`timetable`). A state is dropped when bin packing or a chain of tasks shows
that the rest cannot fit (`states`). Start reading at `method`.
"""
