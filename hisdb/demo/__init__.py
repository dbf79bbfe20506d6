"""An example lab on simulated data: the story of Smith et al. (1977), through the ordinary operations."""

from hisdb.demo.building import Demo, build_demo

__all__ = ["Demo", "build_demo"]
