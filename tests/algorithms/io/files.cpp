#include "files.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "formats/bytes/compression.hpp"
#include "tram/runtime/error.hpp"

namespace tram::test {

namespace fs = std::filesystem;

Folder::Folder() : path_(fs::temp_directory_path() / "tram-test-XXXXXX") {
  if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot create " + path_);
}

Folder::~Folder() { fs::remove_all(path_); }

std::string Folder::put(const std::string& name, std::string_view content) const {
  std::ofstream(path(name), std::ios::binary) << content;
  return path(name);
}

std::string Folder::get(const std::string& name) const {
  std::ostringstream content;
  content << std::ifstream(path(name), std::ios::binary).rdbuf();
  return content.str();
}

std::vector<std::string> Folder::names() const {
  std::vector<std::string> result;
  for (const auto& entry : fs::directory_iterator(path_)) result.push_back(entry.path().filename());
  std::sort(result.begin(), result.end());
  return result;
}

template <Scalar T>
std::string shown(const Matrix<T>& matrix) {
  std::string text;
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (Index j = 0; j < matrix.columns(); ++j) {
      text += fmt::format("{}{}", j > 0 ? " " : i > 0 ? "; " : "", std::real(matrix(i, j)));
      if (std::same_as<T, Complex>) text += fmt::format("{:+}i", std::imag(matrix(i, j)));
    }
  }
  return text;
}
template std::string shown(const Matrix<double>&);
template std::string shown(const Matrix<Complex>&);

std::string read_path(const std::string& path, const ReadOptions& options) {
  try {
    MatrixReader reader(path, options);
    return reader.is_complex() ? shown(reader.read_all<Complex>()) : shown(reader.read_all<double>());
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::input) throw;
    const std::string_view message = error.what();
    return "refused: " + std::string(message.substr(message.starts_with(path) ? path.rfind('/') + 1 : 0));
  }
}

std::string read(std::string_view content, const ReadOptions& options, const std::string& name) {
  return read_path(Folder().put(name, content), options);
}

std::string notes(std::string_view content, const ReadOptions& options) {
  return fmt::format("{}", fmt::join(MatrixReader(Folder().put("a.dat", content), options).notes(), "; "));
}

std::string warnings(std::string_view content, const ReadOptions& options) {
  const MatrixReader reader(Folder().put("a.txt", content), options);
  std::string all;
  for (const std::string& warning : reader.warnings()) all += warning + '\n';
  return all;
}

std::string gzipped(std::string_view content) { return io::Deflater().compress(content, true); }

std::string npy(const std::string& dictionary, std::string_view data, int version) {
  std::string file = std::string("\x93NUMPY") + static_cast<char>(version) + '\0';
  for (int k = 0; k < (version == 1 ? 2 : 4); ++k) file += static_cast<char>((dictionary.size() + 1) >> 8 * k);
  return file + dictionary + '\n' + std::string(data);
}

Matrix<double> numbered(Index rows, Index columns) {
  Matrix<double> matrix(rows, columns);
  for (Index j = 0; j < columns; ++j) {
    for (Index i = 0; i < rows; ++i) matrix(i, j) = static_cast<double>(1000 * i + j) + 0.25;
  }
  return matrix;
}

}  // namespace tram::test
