"""Smooth paths, and the distances and speeds that follow from them."""
