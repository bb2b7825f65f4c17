"""The main explorer: its settings, scene, panels, widget, saved view and static page."""
