"""The tabs under the main screen. Each lists its controls and builds a *sheet* of results.

    sheet         a sheet: notes, charts with their captions, and tables
    base          what every tab has: settings, controls, and a task that can be cancelled
    posterior     the Posterior tab, with `passage` for "when does a condition first hold?"
    mixing/       the Mixing tab
    compare       the Compare tab
    experiments   the Experiments tab
    data/         the Data tab
    view          shows whichever tab is on screen

To add a chart to a tab:

1.  Write a function in `ctbn_explorer.plots` that takes a run or a posterior and returns a
    HoloViews chart, so that notebooks can use it too.
2.  Find the function that builds the tab's sheet. It is the `build` of the `DeferredSheet` that
    the tab's `sheet` method returns. The Mixing tab has three, such as `diagnostics_sheet`, in
    mixing/diagnostics.py.
3.  Add the chart there, with a sentence that says how to read it:

        sheet.add_chart(plots.my_chart(run, node), "Chains that have mixed overlap here.")

That is all, and no script changes. `TabsView` runs `build` in a background job, renders its charts
with Bokeh and sends them to the browser, which draws them in order.

If the chart needs a setting, add a `self.menu`, `self.text_box` or `self.checkbox` to the tab's
`controls`. Read it in `sheet`, with `self.text` or `self.is_checked`, and include it in the
`inputs` of the `DeferredSheet`, so that the sheet is built again when it changes.

To add a tab, subclass `Tab` and list the class in `TABS`, in explorer.py. Its title, in lower
case, is then a name that `Explorer.part` accepts.

May import: protocol, jobs, state, views.
"""
