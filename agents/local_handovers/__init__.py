"""Local handovers: the service that keeps a network up with no coordinator, beside any protocol.

A user reports to its station, which asks every station that the user would prefer for a seat. Each
station grants its seats to its strongest applicants, and the user takes the best that it is
granted. Both sides rank a link alike, so this ends in the one stable matching.

Rules that these files obey:
- Each message has a serial, so that the order of arrival cannot matter.
- A user stays in the queue of every station that it prefers, with no gap, or handovers could loop.
- Whatever one station holds for another is renewed at every report time, and expires otherwise.
"""
