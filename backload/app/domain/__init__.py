"""The rules of the business, and all the SQL. A subject imports only the subjects before it.

The order is: access, events, members, plans, orders, dispatch, cab, settlement.
"""
