"""Certified prices and sensitivities of coupon bonds, caps, floors and European options."""
