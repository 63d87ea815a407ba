"""The page. `state` is the one thing that views talk to; `web` holds what runs in the browser."""
