"""What the explorers are made of: the live figure, controls and page scripts."""
