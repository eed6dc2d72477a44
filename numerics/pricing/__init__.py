"""Instruments, and the engines that price them."""
