"""Tables in; findings, warnings and short tables for people out."""
