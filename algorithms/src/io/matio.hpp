// The matio library, which writes MAT-files, and brings in HDF5.
#pragma once

#include <matio.h>

#include "io/loaded_library.hpp"

namespace tram::io {

struct Matio {
  LoadedLibrary library;
  TRAM_LOADED(Mat_LogInitFunc);
  TRAM_LOADED(Mat_CreateVer);
  TRAM_LOADED(Mat_Close);
  TRAM_LOADED(Mat_VarCreate);
  TRAM_LOADED(Mat_VarWrite);
  TRAM_LOADED(Mat_VarFree);

  /// Loads it, for the sake of this file.
  static const Matio& get(const std::string& file);
  /// Its first complaint on this thread since the last call. It makes some while it returns success.
  static std::string take_complaint();
};

}  // namespace tram::io
