"""`obda serve`: a read-only SPARQL endpoint, and a page to ask it from.

server        the socket, and uvicorn
application   the routes, behind `guard`, which checks hosts and origins
protocol      /sparql, with its media types in `negotiation`
page          what the scripts in `static/` ask for
jobs          a response that takes the database: its deadline, its stream and its failure
pool          the sessions, each on a thread of its own
"""
