"""Storing a result, finding it again, and knowing where labels came from.

This reads only ``obs``, ``obs_names``, ``n_obs``, ``n_vars``, ``uns`` and the slots that a result
wrote, and never the values.
"""
