"""Outdoor temperature and sunshine, from weather files and typical years."""
