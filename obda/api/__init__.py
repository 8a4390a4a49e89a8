"""The public classes and functions. They check their arguments, and hand over.

What a query does not need is imported here when it is called: readers with their libraries, and the reasoner.
"""
