// The content of a matrix file, with gzip and tar taken off.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/input_file.hpp"

namespace tram::io {

class Inflater;

class Source {
 public:
  explicit Source(const std::string& path);
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  ~Source();

  [[nodiscard]] const std::string& name() const { return file_.name(); }
  /// The first kilobytes of the content.
  [[nodiscard]] const std::string& start() const { return start_; }
  /// A length that the content cannot exceed, if one is known. It is exact unless the file is compressed.
  [[nodiscard]] std::optional<std::int64_t> size_limit() const;
  /// The file, if nothing was taken off and it is no pipe.
  [[nodiscard]] std::optional<RawArray> raw() const { return compressed_ || archived_ ? std::nullopt : file_.raw(); }
  /// What was taken off.
  [[nodiscard]] std::vector<std::string> notes() const;

  /// Reads `size` bytes, or fewer at the end.
  std::size_t read(char* to, std::size_t size);
  void rewind();
  /// Promises that rewind() will not be called again.
  void stop_keeping() { file_.stop_keeping(); }

 private:
  void look_at_start();
  std::size_t read_stream(char* to, std::size_t size);
  std::int64_t skip(std::int64_t size);
  void find_member();

  InputFile file_;
  bool compressed_ = false;
  bool archived_ = false;
  std::unique_ptr<Inflater> inflater_;
  std::string member_;
  std::int64_t member_size_ = 0;
  std::int64_t member_left_ = 0;
  std::string start_;
};

}  // namespace tram::io
