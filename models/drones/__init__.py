"""Vásárhelyi et al., "Optimized flocking of autonomous drones in confined environments"."""
