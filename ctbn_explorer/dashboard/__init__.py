"""The dashboard: one web page on which to edit a scenario and watch its chains run.

A *page* is one visitor's copy of the dashboard. A *tab* is one of the sheets under its main screen.
The browser sends *commands*, and the server answers with a *frame*, which holds the named *parts*
that the browser draws from. The *document* is the scenario as a JSON dictionary, which may hold
mistakes while it is being edited. Each module here uses only those listed before it.

    bundle      joins the scripts in frontend/, which run in the browser
    protocol/   the types of everything that the browser and the server send each other
    jobs/       background work, shared fairly between pages
    state/      what one page knows, and every way to change it
    views/      turn the state into the parts of a frame, with one view for each panel
    tabs/       the tabs under the main screen
    server/     answers browsers, and starts a server
    component   what is asked of Panel: to run a script, to carry messages, and to save a picture
    explorer    all of these as one Panel component

How a click becomes an edit. Suppose that the user presses the button "Add a state".

1.  The button, in frontend/inspector/naming.js, calls `app.edit("add_state", {node})`.
2.  frontend/core/connection.js queues the command, and its `request` sends the queue when it asks
    for the next frame (`FrameRequest`, in protocol/requests.py).
3.  Panel hands the request to `Explorer._handle_msg`, in explorer.py, which passes it to
    `Session.receive`, in server/session.py.
4.  `Session._perform` runs on the page's command thread. A command that belongs to one view goes
    to that view. Any other goes to `perform`, in state/commands.py.
5.  `perform` finds "add_state" in `EDITS`, in state/edits/__init__.py. It makes a `Draft`
    (state/drafts.py), which is a working copy of the document, and calls `add_state`, in
    state/edits/states.py, to change it. If that raises an `InputError`, the draft is thrown away
    and the browser shows the message beside the control.
6.  `State.commit`, in state/page.py, adds the new document to the `UndoHistory`, for Undo.
    `State._show` then reads a `Scenario` from it, and, if the posterior has changed, replaces the
    `Engine` (state/engine.py), so that the chains start again.
7.  `Session._frame` asks every view for its `parts`, and sends those that have changed. The
    document is in the part "draft", from `DocumentView`, in views/document.py.
8.  app.js stores the parts and calls whatever has subscribed to them with `app.on`, so the
    inspector, the graph and the timeline redraw, and the document is autosaved.

An observation that is painted on the timeline is drawn at once (`app.observe`), and the next frame
then replaces the browser's copy.

To add an edit, write its function in state/edits/, add its name to `EditName` and to `EDITS`, and
send it from a script. To add a chart to a tab, see tabs/__init__.py.

May import: errors, limits, model, textbook, posterior, io, examples, _compiled, _runtime, exact,
samplers, results, diagnostics, runs, learning, plots, teaching, export.
"""
