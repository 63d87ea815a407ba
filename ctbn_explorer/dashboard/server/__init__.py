"""The machinery between a browser and its page's state.

    launch     starts a server
    hosts      refuses requests for a name that the server is not meant to have
    capacity   turns new visitors away when the server is full
    inbox      takes commands out of requests, which may be repeated or come in pieces
    session    answers one browser's requests
    memory     gives back the memory that closed pages used

May import: bundle, protocol, jobs, state, views.
"""
