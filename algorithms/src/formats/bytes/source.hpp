// The content of a matrix file, with its layers of compression and of archives taken off.
#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "formats/bytes/compression.hpp"
#include "formats/bytes/input_file.hpp"

namespace tram::io {

class Source {
 public:
  /// Takes off any compression.
  explicit Source(const std::string& path);
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;

  [[nodiscard]] const std::string& name() const { return name_; }
  /// That of the member that it has entered, or else the same.
  [[nodiscard]] const std::string& inner_name() const { return inner_name_; }
  /// The first kilobytes of the content.
  [[nodiscard]] const std::string& start() const { return start_; }
  /// A length that the content cannot exceed, if one is known. It is exact unless the file is compressed.
  [[nodiscard]] std::optional<std::int64_t> size_limit() const { return size_limit_; }
  /// The file, if nothing was taken off and it is no pipe.
  [[nodiscard]] std::optional<RawArray> raw() const { return layers_.empty() && !copy_ ? file_->raw() : std::nullopt; }
  /// What was taken off.
  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }

  /// Reads `size` bytes, or fewer at the end.
  std::size_t read(char* to, std::size_t size);
  void rewind();
  /// Promises that rewind() will not be called again.
  void stop_keeping() { file_->stop_keeping(); }
  /// A path at which the content is while this exists. It is copied to TMPDIR if need be.
  std::string as_file();

  /// For content that is an archive. The list ends early at a member that `suffices`.
  std::vector<ArchiveMember> members(const MemberTest& suffices = {});
  /// Makes a member the content, and takes off any compression.
  void enter(const ArchiveMember& member);
  /// A member of a zip archive, as a source of its own.
  std::unique_ptr<Source> open_member(const ArchiveMember& member);

 private:
  struct Layer {
    Packing packing;
    std::string member;
  };

  void take_off(Layer layer);
  void decompress();

  std::unique_ptr<InputFile> file_;
  std::string name_;
  std::string inner_name_;
  std::unique_ptr<ScratchFile> copy_;
  std::string path_;  // That of file_, once as_file has been called.
  std::vector<Layer> layers_;
  std::deque<Supply> supplies_;  // The file's, and then each layer's, which reads from the one before.
  std::optional<std::int64_t> size_limit_;
  std::vector<std::string> notes_;
  std::string start_;
};

}  // namespace tram::io
