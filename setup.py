"""Has CMake build the Python package's extension and node program. $TRAM_BUILD_DIR names a build to go on from."""
import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup  # type: ignore[import]
from setuptools.command.build_ext import build_ext  # type: ignore[import]

ROOT = Path(__file__).resolve().parent


class BuildByCMake(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        folder = Path(os.environ.get("TRAM_BUILD_DIR") or self.build_temp).resolve()
        options = ["-DTRAM_PYTHON=ON", f"-DPython_EXECUTABLE={sys.executable}"]
        if not (folder / "CMakeCache.txt").exists():
            options += ["-DCMAKE_UNITY_BUILD=ON", "-DTRAM_BUILD_COMMAND=OFF", "-DTRAM_MPI=OFF", "-DTRAM_INSTALL=OFF"]
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(min(len(os.sched_getaffinity(0)), 8))
        subprocess.run(["cmake", "-S", ROOT, "-B", folder, *options], check=True)
        subprocess.run(["cmake", "--build", folder, "--target", "python_package", "--parallel", jobs], check=True)
        module = Path(self.get_ext_fullpath(extension.name))
        module.parent.mkdir(parents=True, exist_ok=True)
        for name in (module.name, "tram-node"):
            subprocess.run(["strip", "--strip-unneeded", shutil.copy(folder / "python/tram" / name, module.parent)],
                           check=True)


setup(ext_modules=[Extension("tram._core", [])], cmdclass={"build_ext": BuildByCMake},
      options={"build": {"build_base": "build-wheel"}})
