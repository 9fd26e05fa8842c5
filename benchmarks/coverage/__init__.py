"""The coverage study: do the default limits and tests of every analysis hold their levels?"""
