"""Couzin's zones of repulsion, orientation and attraction."""
