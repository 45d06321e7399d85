// Writes a MAT-file with the one variable A. matio takes a whole matrix and a path, so the matrix is held in memory,
// and the file is made in TMPDIR.
#pragma once

#include <functional>
#include <string>

#include "tram/algorithms/matrix.hpp"

namespace tram::io {

class MatWriter {
 public:
  /// Throws Error if matio cannot be loaded.
  explicit MatWriter(std::string name);

  void begin(Index rows, Index columns, bool is_complex);
  /// Takes the next columns.
  template <Scalar T>
  void write(View<const T> strip) {
    for (Index j = 0; j < strip.columns(); ++j, ++done_) {
      for (Index i = 0; i < strip.rows(); ++i) {
        real_(i, done_) = std::real(strip(i, j));
        if (is_complex_) imaginary_(i, done_) = std::imag(strip(i, j));
      }
    }
  }
  /// Passes the file's bytes to the sink, and frees the matrix.
  void finish(const std::function<void(std::string_view)>& sink);

 private:
  std::string name_;
  bool is_complex_ = false;
  Matrix<double> real_;
  Matrix<double> imaginary_;
  Index done_ = 0;
};

}  // namespace tram::io
