"""What the explorer and its cards need of Panel: to run a script, to send messages and to save."""

import hashlib
import weakref
from os import PathLike
from typing import IO

import panel as pn
import param
from bokeh.document import Document
from bokeh.document.events import DocumentChangedEvent, RootAddedEvent
from bokeh.model import Model
from bokeh.models import UIElement
from bokeh.resources import Resources
from panel.custom import JSComponent
from panel.io.notebook import patch_inline_stylesheets
from panel.io.state import set_curdoc
from panel.models.esm import ESMEvent
from pyviz_comms import Comm

from ctbn_explorer.dashboard.protocol.frames import to_json
from ctbn_explorer.dashboard.views.picture import Picture

# The Document for which Panel made each of our models, by the model's id.
_panels_documents: weakref.WeakValueDictionary[str, Document] = weakref.WeakValueDictionary()


class Component(JSComponent):
    """A component whose script is run as it is, and whose messages reach every kind of notebook.

    When it is saved to a file, alone or in a layout, it takes a picture of the page with it.
    """

    # The scripts read these.
    served = param.Boolean(doc="Whether Python is a server rather than a notebook's kernel")
    picture = param.String(doc="A `Picture` as JSON. Only a model that is being saved has one")

    __abstract = True

    def save(
        self,
        filename: str | PathLike[str] | IO[str] | IO[bytes],
        title: str | None = "CTBN Explorer",
        resources: Resources | str | None = "inline",
        *others: object,
        **options: object,
    ) -> None:
        """Write a picture of what is shown now, as one HTML file that needs no server or network.

        Args:
            filename: Where to write it.
            title: The title of the web page.
            resources: "cdn" makes a smaller file, which fetches Bokeh and Panel when it is opened.
            *others: As for any Panel object.
            **options: As for any Panel object.
        """
        super().save(filename, title, resources, *others, **options)

    def _take_picture(self) -> Picture:
        raise NotImplementedError

    @property
    def _linked_properties(self) -> tuple[str, ...]:
        return ()  # the browser changes no parameter, but sends commands

    def _get_properties(self, doc: Document | None) -> dict[str, object]:
        properties = super()._get_properties(doc)
        # Unless it is named as a bundle, each browser would first translate it from TypeScript.
        properties["bundle"] = hashlib.sha256(self._esm.encode()).hexdigest()
        return properties

    def _get_model(
        self,
        doc: Document,
        root: Model | None = None,
        parent: Model | None = None,
        comm: Comm | None = None,
    ) -> Model:
        if not _is_for_a_file(doc, comm):
            model = super()._get_model(doc, root, parent, comm)
            _panels_documents[model.id] = doc
            return model
        picture = self._take_picture()
        with set_curdoc(doc):  # or, on a server, it would share style sheets with the live page
            model = super()._get_model(doc, root, parent, comm)
        model.data.picture = to_json(picture)
        # Even with inline resources, Panel would leave its style sheets on the internet.
        patch_inline_stylesheets(model)
        doc.on_change(_inline_style_sheets)
        return model

    def send(self, data: str) -> None:
        """Send a frame to every browser that shows this component."""
        # Panel would go on sending every frame to the models that it made for files.
        for key, (model, _) in list(self._models.items()):
            if model.data.picture:
                del self._models[key]
        self._send_msg(data)
        # VS Code and Colab use jupyter_bokeh, which puts the model in a Document of its own. Panel
        # has just sent the message to the Document that it made itself, to which nothing listens.
        for model, _ in list(self._models.values()):
            if model.document not in (None, _panels_documents.get(model.id)):
                model.document.callbacks.send_event(ESMEvent(model=model, data=data))


def _inline_style_sheets(event: DocumentChangedEvent) -> None:
    """Put the style sheets of a layout into the file, when Panel has finished making it."""
    if isinstance(event, RootAddedEvent):
        for styled in event.model.select({"type": UIElement}):
            patch_inline_stylesheets(styled)


def _is_for_a_file(doc: Document, comm: Comm | None) -> bool:
    """Return whether Panel is filling a Document from which no message can reach Python."""
    if doc.session_context:
        return False
    if comm is None:  # a template that is being saved, or else jupyter_bokeh
        return doc in pn.state._templates
    return type(comm) is Comm  # a notebook's is of a subclass; this one is connected to nothing
