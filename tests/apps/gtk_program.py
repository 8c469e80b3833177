"""A GTK program that prints one line, and works its own print dialog.

Arguments: the choice to make under "Open Cash Drawer", and where to save a picture of the dialog.
It runs on the distribution's Python, which has GTK.
"""

import sys

import gi

gi.require_version("Gdk", "3.0")
gi.require_version("Gtk", "3.0")
from gi.repository import Gdk, GLib, Gtk  # noqa: E402 (the versions must be chosen first)

CHOICE, PICTURE = sys.argv[1:]


def draw(_operation, context, _number):
    page = context.get_cairo_context()
    page.set_font_size(11)
    for x, words in ((2, "Total"), (context.get_width() - 30, "6.50")):
        page.move_to(x, 20)
        page.show_text(words)


def descendants(widget):
    yield widget
    for child in widget.get_children() if isinstance(widget, Gtk.Container) else ():
        yield from descendants(child)


def choose():
    """Called again and again, until the dialog has fetched the queue's options."""
    for widget in (w for window in Gtk.Window.list_toplevels() for w in descendants(window)):
        if isinstance(widget, Gtk.Label) and widget.get_text().startswith("Open Cash Drawer"):
            beside = descendants(widget.get_mnemonic_widget())
            menu = next(w for w in beside if isinstance(w, Gtk.ComboBox))
            menu.set_active([row[0] for row in menu.get_model()].index(CHOICE))
            tabs = widget.get_ancestor(Gtk.Notebook)
            tabs.set_current_page([widget.is_ancestor(p) for p in tabs.get_children()].index(True))
            GLib.timeout_add(1000, press_print, widget.get_toplevel())
            return GLib.SOURCE_REMOVE
    return GLib.SOURCE_CONTINUE


def press_print(dialog):
    picture = Gdk.pixbuf_get_from_window(dialog.get_window(), 0, 0, *dialog.get_size())
    picture.savev(PICTURE, "png", [], [])
    dialog.get_widget_for_response(Gtk.ResponseType.OK).clicked()


GLib.timeout_add(500, choose)
printing = Gtk.PrintOperation(n_pages=1, unit=Gtk.Unit.POINTS, embed_page_setup=True)
printing.connect("draw-page", draw)
printing.run(Gtk.PrintOperationAction.PRINT_DIALOG, None)
