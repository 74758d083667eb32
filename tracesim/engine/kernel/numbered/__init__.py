"""Servers that are told apart, as a balancer, unequal speeds and shared cores need them to be."""
