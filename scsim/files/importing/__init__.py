"""People's own files as the tables of the format, through a mapping that says what is what.

drafting   exports -> a mapping, with its doubts
selection  one entry of a mapping and its export -> a table of the rows that count
carrying   a mapping -> the format's tables, checked together as a network
folder     those tables -> disk
"""
