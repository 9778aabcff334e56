"""Drawings of plain arrays. Only this folder imports matplotlib, and only when it draws."""
