from Cython.Build import cythonize
from setuptools import Extension, setup

import exactmc

engine = Extension("engine", ["engine.pyx"], include_dirs=[exactmc.get_include()])
setup(name="engine", ext_modules=cythonize([engine]))
