#include "formats/mat/writer.hpp"

#include <matio.h>

#include <array>
#include <utility>

#include "formats/bytes/decoder.hpp"
#include "formats/bytes/loaded_library.hpp"

namespace tram::io {
namespace {

struct Matio {
  LoadedLibrary library;
  TRAM_LOADED(Mat_LogInitFunc);
  TRAM_LOADED(Mat_CreateVer);
  TRAM_LOADED(Mat_Close);
  TRAM_LOADED(Mat_VarCreate);
  TRAM_LOADED(Mat_VarWrite);
  TRAM_LOADED(Mat_VarFree);
};

/// matio's first complaint on this thread. It makes some while it returns success.
thread_local std::string complaint;

const Matio& load_matio(const std::string& file) {
  static const Matio loaded = [&] {
    Matio matio{{TRAM_LIBMATIO, "libmatio", file}};
    // The message is const from matio 1.5.27 on.
    matio.Mat_LogInitFunc("tram", [](int /*level*/, auto* message) {
      if (complaint.empty() && message) complaint = message;
    });
    return matio;
  }();
  return loaded;
}

}  // namespace

MatWriter::MatWriter(std::string name) : name_(std::move(name)) { load_matio(name_); }

void MatWriter::begin(Index rows, Index columns, bool is_complex) {
  require_memory_for(name_, (is_complex ? 16.0 : 8.0) * static_cast<double>(rows) * static_cast<double>(columns));
  is_complex_ = is_complex;
  real_ = Matrix<double>::uninitialized(rows, columns);
  if (is_complex) imaginary_ = Matrix<double>::uninitialized(rows, columns);
}

void MatWriter::finish(const std::function<void(std::string_view)>& sink) {
  constexpr Index most_in_version_5 = (Index{1} << 31) - 1024;
  const Matio& matio = load_matio(name_);
  const Index bytes = (real_.size() + imaginary_.size()) * Index{sizeof(double)};
  const ScratchFile scratch(name_);
  std::array<std::size_t, 2> shape{static_cast<std::size_t>(real_.rows()), static_cast<std::size_t>(real_.columns())};
  mat_complex_split_t parts{real_.data(), imaginary_.data()};
  complaint.clear();
  // A header of our own has no date, so the same matrix gives the same bytes.
  mat_t* const file =
      bytes <= most_in_version_5
          ? matio.Mat_CreateVer(scratch.path.c_str(), "MATLAB 5.0 MAT-file, written by Tram", MAT_FT_MAT5)
          : matio.Mat_CreateVer(scratch.path.c_str(), nullptr, MAT_FT_MAT73);
  const std::shared_ptr<matvar_t> variable(
      matio.Mat_VarCreate("A", MAT_C_DOUBLE, MAT_T_DOUBLE, 2, shape.data(),
                          is_complex_ ? static_cast<void*>(&parts) : real_.data(),
                          MAT_F_DONT_COPY_DATA | (is_complex_ ? MAT_F_COMPLEX : 0)),
      matio.Mat_VarFree);
  const bool written = file && variable && matio.Mat_VarWrite(file, variable.get(), MAT_COMPRESSION_NONE) == 0;
  const bool closed = file && matio.Mat_Close(file) == 0;
  // It does not notice a full disk.
  constexpr Index least_header = 184;
  InputFile made(scratch.path);
  if (!written || !closed || made.size().value_or(0) < bytes + (bytes > 0 ? least_header + (is_complex_ ? 8 : 0) : 0)) {
    fail(scratch.name, "cannot write; is the disk full? " + complaint);
  }
  real_ = imaginary_ = {};
  std::vector<char> piece(batch_bytes);
  while (const std::size_t got = made.read_some(piece.data(), piece.size())) sink({piece.data(), got});
}

}  // namespace tram::io
