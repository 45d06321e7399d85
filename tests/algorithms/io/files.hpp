// Scratch files, and short ways to say what reading one should give.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "tram/algorithms/io_reader.hpp"

namespace tram::test {

/// A new folder that is removed with the object.
class Folder {
 public:
  Folder();
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  [[nodiscard]] std::string path(const std::string& name) const { return path_ + '/' + name; }
  /// Writes a file and returns its path.
  std::string put(const std::string& name, std::string_view content) const;  // NOLINT(modernize-use-nodiscard)
  [[nodiscard]] std::string get(const std::string& name) const;
  /// The sorted names of everything in the folder, hidden files included.
  [[nodiscard]] std::vector<std::string> names() const;

 private:
  std::string path_;
};

/// A matrix as "1 2; 3 4" or "1+2i", with every digit that matters.
template <Scalar T>
std::string shown(const Matrix<T>& matrix);

/// The matrix in a file as shown(), or "refused: " and the message without its folder.
std::string read_path(const std::string& path, const ReadOptions& options = {});
/// The same for a file with this content.
std::string read(std::string_view content, const ReadOptions& options = {}, const std::string& name = "a.dat");
/// The reader's notes, joined by "; ".
std::string notes(std::string_view content, const ReadOptions& options = {});
/// The reader's warnings, a line each.
std::string warnings(std::string_view content, const ReadOptions& options = {});

std::string gzipped(std::string_view content);
/// A .npy file with this dictionary and data.
std::string npy(const std::string& dictionary, std::string_view data, int version = 1);

template <class T>
std::string bytes_of(std::initializer_list<T> values) {
  return {reinterpret_cast<const char*>(values.begin()), values.size() * sizeof(T)};
}

/// A matrix in which every element differs: 1000 i + j + 1/4.
Matrix<double> numbered(Index rows, Index columns);

}  // namespace tram::test
