// Files that store one triangle of a matrix, and leave the other to its symmetry.
#pragma once

#include "formats/bytes/decoder.hpp"
#include "formats/text/lines.hpp"

namespace tram::io {

enum class Symmetry : unsigned char { general, symmetric, skew, hermitian };

class TriangleDecoder : public Decoder {
 public:
  TriangleDecoder(std::unique_ptr<Source> source, const ReadOptions& options)
      : Decoder(std::move(source), options), lines_(*source_, options.encoding) {
    source_->stop_keeping();
  }

 protected:
  /// Adds a stored entry and its mirror image. A full matrix would come out doubled, so it is refused with `advice`.
  void add_with_image(Index row, Index column, Complex value, std::string_view advice = {}) {
    add_entry(row, column, value);
    if (symmetry_ == Symmetry::general) return;
    const bool skew = symmetry_ == Symmetry::skew;
    const bool hermitian = symmetry_ == Symmetry::hermitian;
    if (row == column) {
      if (skew && value != 0.0) lines_.fail("the diagonal of a skew-symmetric matrix must be zero");
      if (hermitian && value.imag() != 0) lines_.fail("the diagonal of a Hermitian matrix must be real");
      return;
    }
    if (!stores_lower_) stores_lower_ = row > column;
    if (stores_lower_ != (row > column))
      lines_.fail("there are entries on both sides of the diagonal, but a file with a symmetry stores one triangle{}",
                  advice);
    add_entry(column, row, skew ? -value : hermitian ? std::conj(value) : value);
  }

  Lines lines_;
  Symmetry symmetry_ = Symmetry::general;

 private:
  std::optional<bool> stores_lower_;
};

}  // namespace tram::io
