"""The coordinator agent, and what coordinated protocols share.

That is the search with its strategies, leader election, a leader's tasks, and the behaviours of
those who follow it. All of it is written on the public behaviours.
"""
