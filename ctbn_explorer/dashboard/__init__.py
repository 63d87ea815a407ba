"""The page. Each room uses only those listed before it.

bundle     joins the scripts that the browser runs
jobs/      background work, shared fairly between visitors
state/     what one page knows, and every way to change it
views/     the state as parts of a frame, one module for each panel
tabs/      the sheets under the main screen
server/    answering browsers, and starting a server
explorer   all of these as one Panel component
web/       what runs in the browser

May import: errors, limits, model, textbook, posterior, io, examples, _compiled, _runtime, exact,
samplers, results, diagnostics, runs, learning, plots, teaching, export.
"""
