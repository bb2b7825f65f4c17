"""The rivals as their authors published them, each as a plain program. docs/published.md describes them."""
