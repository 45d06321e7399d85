// The matio library, which reads and writes MAT-files.
#pragma once

#include <matio.h>

#include "io/loaded_library.hpp"

namespace tram::io {

struct Matio {
  LoadedLibrary library;
  TRAM_LOADED(Mat_LogInitFunc);
  TRAM_LOADED(Mat_Open);
  TRAM_LOADED(Mat_CreateVer);
  TRAM_LOADED(Mat_Close);
  TRAM_LOADED(Mat_Rewind);
  TRAM_LOADED(Mat_GetVersion);
  TRAM_LOADED(Mat_SizeOf);
  TRAM_LOADED(Mat_VarReadNextInfo);
  TRAM_LOADED(Mat_VarRead);
  TRAM_LOADED(Mat_VarCreate);
  TRAM_LOADED(Mat_VarWrite);
  TRAM_LOADED(Mat_VarFree);
  TRAM_LOADED(Mat_VarGetNumberOfFields);
  TRAM_LOADED(Mat_VarGetStructFieldnames);
  TRAM_LOADED(Mat_VarGetStructFieldByIndex);

  /// Loads it, for the sake of this file.
  static const Matio& get(const std::string& file);
  /// Its first complaint on this thread since the last call. It makes some while it returns success.
  static std::string take_complaint();
};

}  // namespace tram::io
