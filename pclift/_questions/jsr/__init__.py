"""The joint spectral radius: how fast can the state grow in discrete time?"""
