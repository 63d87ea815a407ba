"""The names by which the dashboard imports `summary`."""

from ctbn_explorer.io.data import summary

Table = summary.StateTable
tables = summary.state_tables
time_at_risk = summary.time_at_risk
