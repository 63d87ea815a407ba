"""Background work, shared fairly between the pages that a server has open.

    pool         decides whose turn it is to use a core
    shares       each page's share of the pool, and whether anyone is looking at the page
    job          a function that runs on its own thread, in turns, and can be cancelled
    shared_job   a job that several pages want, which is done once
    caching      values that are recomputed only when their inputs change

May import: nothing.
"""
