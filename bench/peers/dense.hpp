// The matrices that LAPACK and ScaLAPACK are timed on.
#pragma once

#include <sys/mman.h>
#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <memory>

#include "peer.hpp"

namespace peer {

/// A column-major matrix of zeros. It asks for huge pages, as NumPy does, and is paged in before any clock starts.
class Dense {
 public:
  Dense(int row_count, int col_count) : rows(row_count), cols(col_count), ld(std::max(1, row_count)) {
    constexpr std::size_t huge_page = 2 << 20;
    const std::size_t bytes = (size() * sizeof(double) / huge_page + 1) * huge_page;
    data_.reset(static_cast<double*>(std::aligned_alloc(huge_page, bytes)));
    require(data_ != nullptr, "out of memory");
    madvise(data(), bytes, MADV_HUGEPAGE);
    std::fill_n(data(), size(), 0.0);
  }

  double* data() { return data_.get(); }
  std::size_t size() const { return static_cast<std::size_t>(rows) * cols; }
  double& operator()(int i, int j) { return data()[i + static_cast<std::size_t>(j) * ld]; }

  int rows, cols, ld;

 private:
  std::unique_ptr<double, decltype(&std::free)> data_{nullptr, &std::free};
};

/// Uniform on [-1/2, 1/2), from the position alone: Steele, Lea and Flood's SplitMix64 finalizer.
inline double uniform(std::uint64_t i, std::uint64_t j) {
  std::uint64_t x = ((i << 32) + j + 1) * 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return static_cast<double>((x ^ (x >> 31)) >> 11) * 0x1p-53 - 0.5;
}

constexpr int npy_header_bytes = 128;

inline void write_npy(const std::string& path, Dense& a) {
  std::string header("\x93NUMPY\x01\x00\x76\x00", 10);
  header += "{'descr': '<f8', 'fortran_order': True, 'shape': (" + std::to_string(a.rows) + ", " +
            std::to_string(a.cols) + "), }";
  header.resize(npy_header_bytes - 1, ' ');
  std::ofstream file(path, std::ios::binary);
  file << header << '\n';
  file.write(reinterpret_cast<const char*>(a.data()), static_cast<std::streamsize>(a.size() * sizeof(double)));
  require(file.flush().good(), "cannot write " + path);
}

/// Reads what write_npy wrote, and nothing else.
inline Dense read_npy(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string header(npy_header_bytes, ' ');
  file.read(header.data(), npy_header_bytes);
  int rows = 0, cols = 0;
  const char* format = "{'descr': '<f8', 'fortran_order': True, 'shape': (%d, %d)";
  require(std::sscanf(header.c_str() + 10, format, &rows, &cols) == 2, path + " was not written by peer_lapack");
  Dense a(rows, cols);
  file.read(reinterpret_cast<char*>(a.data()), static_cast<std::streamsize>(a.size() * sizeof(double)));
  require(file.good(), path + " is cut short");
  return a;
}

/// The entries of `random:MxN`, `random-symmetric:N`, `random-spd:N` or a file from write_npy.
class Source {
 public:
  explicit Source(const std::string& name) {
    if (std::sscanf(name.c_str(), "random:%dx%d", &rows, &cols) == 2) return;
    definite_ = std::sscanf(name.c_str(), "random-spd:%d", &rows) == 1;
    symmetric_ = definite_ || std::sscanf(name.c_str(), "random-symmetric:%d", &rows) == 1;
    if (!symmetric_) stored_ = std::make_unique<Dense>(read_npy(name));
    cols = stored_ ? stored_->cols : rows;
    rows = stored_ ? stored_->rows : rows;
  }

  double operator()(int i, int j) const {
    if (stored_) return (*stored_)(i, j);
    return symmetric_ && i < j ? uniform(j, i) : uniform(i, j) + (definite_ && i == j ? rows : 0);
  }

  Dense whole() const {
    Dense a(rows, cols);
    for (int j = 0; j < cols; ++j) {
      for (int i = 0; i < rows; ++i) a(i, j) = (*this)(i, j);
    }
    return a;
  }

  int rows = 0, cols = 0;

 private:
  bool symmetric_ = false;
  bool definite_ = false;
  std::unique_ptr<Dense> stored_;
};

inline void require_success(int info) { require(info == 0, "the routine returned info = " + std::to_string(info)); }

}  // namespace peer
