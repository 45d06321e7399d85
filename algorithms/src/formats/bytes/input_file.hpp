// The bytes of a file or a pipe, as they are stored.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "tram/netconfig/detail/files.hpp"

namespace tram::io {

/// The inode, the size, and the times of the last changes to the nanosecond. A file server gives all its clients the
/// same, and a copy or a namesake has others.
using FileIdentity = std::array<std::int64_t, 6>;
/// Empty unless it is a regular file.
std::optional<FileIdentity> identity_of(int descriptor);

/// A file that holds a matrix just as memory does, which the workers can read or write for themselves.
struct RawArray {
  std::string path;
  FileIdentity identity{};
  std::int64_t offset = 0;  ///< Of the first element.
  bool by_rows = false;
  bool allow_non_finite = false;
};

/// A file in TMPDIR, for a library that must be given a path. It is removed with this object.
class ScratchFile {
 public:
  explicit ScratchFile(const std::string& original);
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  std::string name;  ///< For messages.
  std::string path;
  detail::Descriptor file;
};

/// A pipe cannot seek, so what was read from one is kept for rewind(): the start in memory, and the rest in an unnamed
/// temporary file. A reader that needs a single pass calls stop_keeping() early, and touches no disk.
class InputFile {
 public:
  /// "-" is standard input.
  explicit InputFile(const std::string& path);

  [[nodiscard]] const std::string& name() const { return name_; }
  /// The length, unless this is a pipe.
  [[nodiscard]] std::optional<std::int64_t> size() const { return size_; }

  /// The file as an array of bytes, unless it is standard input or a pipe.
  [[nodiscard]] std::optional<RawArray> raw() const;

  /// Reads at least one byte, or none at the end.
  std::size_t read_some(char* to, std::size_t size);
  void rewind();
  /// Promises that rewind() will not be called again.
  void stop_keeping() { keeping_ = detail::may_reread(); }

 private:
  void keep(std::string_view bytes);

  std::string name_;
  detail::Descriptor file_;
  std::optional<std::int64_t> size_;
  std::int64_t start_ = 0;  // Standard input may be a file that is partly read already.
  bool keeping_ = true;
  bool ended_ = false;
  std::string head_;
  std::size_t head_position_ = 0;
  detail::Descriptor spool_;
  bool lost_some_ = false;
  std::string spool_name_;
};

}  // namespace tram::io
