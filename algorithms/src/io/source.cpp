#include "io/source.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "io/gzip.hpp"
#include "io/message.hpp"
#include "io/strings.hpp"

namespace tram::io {
namespace {

constexpr std::size_t tar_block = 512;

// The SuiteSparse collection keeps the matrix in NAME/NAME.mtx, beside right-hand sides such as NAME/NAME_b.mtx.
bool is_main_matrix(std::string_view path) {
  const std::size_t slash = path.rfind('/');
  if (slash == std::string_view::npos) return false;
  const std::string_view folder = path.substr(0, slash);
  return path.substr(slash + 1) == std::string(folder.substr(folder.rfind('/') + 1)) + ".mtx";
}

}  // namespace

Source::Source(const std::string& path) : file_(path) {
  look_at_start();
  compressed_ = start_.starts_with("\x1F\x8B");
  if (compressed_) look_at_start();
  archived_ = start_.size() >= tar_block && start_.substr(257, 5) == "ustar" && start_[99] == '\0';
  if (archived_) look_at_start();
  rewind();
}

Source::~Source() = default;

void Source::look_at_start() {
  rewind();
  start_.resize(4096);
  start_.resize(read(start_.data(), start_.size()));
}

std::optional<std::int64_t> Source::size_limit() const {
  constexpr std::int64_t best_deflate_ratio = 1032;
  if (archived_) return member_size_;
  const auto stored = file_.size();
  return stored && compressed_ ? *stored * best_deflate_ratio : stored;
}

std::vector<std::string> Source::notes() const {
  std::vector<std::string> result;
  if (compressed_) result.emplace_back("gzip");
  if (archived_) result.push_back("archive member " + excerpt(member_));
  return result;
}

void Source::rewind() {
  file_.rewind();
  if (compressed_) {
    inflater_ =
        std::make_unique<Inflater>(name(), [this](char* to, std::size_t size) { return file_.read_some(to, size); });
  }
  if (archived_) find_member();
}

std::size_t Source::read(char* to, std::size_t size) {
  if (!archived_) return read_stream(to, size);
  const std::size_t wanted = std::min<std::int64_t>(size, member_left_);
  if (read_stream(to, wanted) < wanted) fail(name(), "the archive is truncated");
  member_left_ -= wanted;
  if (member_left_ == 0) skip(std::numeric_limits<std::int64_t>::max());  // The checksum is at the very end.
  return wanted;
}

std::size_t Source::read_stream(char* to, std::size_t size) {
  std::size_t done = 0;
  while (done < size) {
    const std::size_t got =
        inflater_ ? inflater_->read_some(to + done, size - done) : file_.read_some(to + done, size - done);
    if (got == 0) break;
    done += got;
  }
  return done;
}

std::int64_t Source::skip(std::int64_t size) {
  std::vector<char> unused(1 << 16);
  std::int64_t done = 0;
  while (const std::size_t got = read_stream(unused.data(), std::min<std::int64_t>(size - done, unused.size()))) {
    done += got;
  }
  return done;
}

void Source::find_member() {
  std::array<char, tar_block> header{};
  const auto field = [&](std::size_t offset, std::size_t length) {
    const std::string_view text(header.data() + offset, length);
    return text.substr(0, text.find('\0'));
  };
  while (read_stream(header.data(), tar_block) == tar_block) {
    const auto size = to_integer(trim(field(124, 12)), 8);
    if (!size || *size < 0) break;
    const bool regular = header[156] == '0' || header[156] == '\0';
    if (regular && is_main_matrix(field(0, 100))) {
      member_ = field(0, 100);
      member_left_ = member_size_ = *size;
      return;
    }
    skip((*size + tar_block - 1) / tar_block * tar_block);
  }
  fail(name(), "is a tar archive with no member NAME/NAME.mtx; unpack it and name the file that you want");
}

}  // namespace tram::io
