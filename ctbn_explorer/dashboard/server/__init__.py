"""The machinery between a browser and its page's state.

    launch     starts a server
    capacity   turns new visitors away when the server is full
    session    answers one browser's requests
    memory     gives back the memory that closed pages used

May import: bundle, protocol, jobs, state, views.
"""
