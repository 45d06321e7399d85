// Streams through libarchive: tar and zip archives, and bzip2 and xz. Gzip stays with zlib, because libarchive
// does not test its checksum.
#include <archive.h>
#include <archive_entry.h>

#include <array>
#include <clocale>
#include <memory>
#include <utility>

#include "formats/bytes/compression.hpp"
#include "formats/bytes/loaded_library.hpp"

namespace tram::io {
namespace {

struct Libarchive {
  LoadedLibrary library;
  TRAM_LOADED(archive_read_new);
  TRAM_LOADED(archive_read_free);
  TRAM_LOADED(archive_read_support_filter_bzip2);
  TRAM_LOADED(archive_read_support_filter_xz);
  TRAM_LOADED(archive_read_support_format_raw);
  TRAM_LOADED(archive_read_support_format_empty);
  TRAM_LOADED(archive_read_support_format_tar);
  TRAM_LOADED(archive_read_support_format_zip_seekable);
  TRAM_LOADED(archive_read_open);
  TRAM_LOADED(archive_read_open_filename);
  TRAM_LOADED(archive_read_next_header);
  TRAM_LOADED(archive_read_data);
  TRAM_LOADED(archive_error_string);
  TRAM_LOADED(archive_entry_pathname);
  TRAM_LOADED(archive_entry_filetype);
  TRAM_LOADED(archive_entry_size);
  TRAM_LOADED(archive_entry_size_is_set);
};

const Libarchive& libarchive(const std::string& file) {
  static const Libarchive loaded{{TRAM_LIBARCHIVE, "libarchive", file}};
  return loaded;
}

/// libarchive converts names to the thread's locale, and drops those that it cannot spell there.
class Utf8Locale {
 public:
  Utf8Locale() {
    // If the system lacks it, this is null, which changes nothing.
    static const locale_t utf8 = ::newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    before_ = ::uselocale(utf8);
  }
  Utf8Locale(const Utf8Locale&) = delete;
  Utf8Locale& operator=(const Utf8Locale&) = delete;
  ~Utf8Locale() { ::uselocale(before_); }

 private:
  locale_t before_;
};

class ArchiveReader {
 public:
  ArchiveReader(std::string name, Packing packing, Supply supply, const std::string& path)
      : name_(std::move(name)), packing_(packing), supply_(std::move(supply)), input_(1 << 16) {
    const Libarchive& lib = libarchive(name_);
    archive_.reset(lib.archive_read_new(), lib.archive_read_free);
    if (!archive_) throw std::bad_alloc();
    archive* const a = archive_.get();
    const auto choose = packing == Packing::zip   ? lib.archive_read_support_format_zip_seekable
                        : packing == Packing::tar ? lib.archive_read_support_format_tar
                        : packing == Packing::xz  ? lib.archive_read_support_filter_xz
                                                  : lib.archive_read_support_filter_bzip2;
    // Anything less than success means that it would run another program for the work.
    if (choose(a) != ARCHIVE_OK)
      fail(name_, "this libarchive cannot unpack {}; unpack it first", packing_name(packing));
    if (packing != Packing::zip && packing != Packing::tar) {
      lib.archive_read_support_format_raw(a);
      lib.archive_read_support_format_empty(a);
    }
    const auto read = [](archive* /*a*/, void* context, const void** bytes) -> la_ssize_t {
      auto& self = *static_cast<ArchiveReader*>(context);
      *bytes = self.input_.data();
      try {
        return static_cast<la_ssize_t>(self.supply_(self.input_.data(), self.input_.size()));
      } catch (...) {
        self.fault_ = std::current_exception();
        return -1;
      }
    };
    const int status = packing == Packing::zip ? lib.archive_read_open_filename(a, path.c_str(), input_.size())
                                               : lib.archive_read_open(a, this, nullptr, read, nullptr);
    if (status != ARCHIVE_OK) fail_in_library();
  }

  /// Moves on to the next regular file, if there is one. What is only compressed has just one.
  std::optional<ArchiveMember> next_member() {
    const Libarchive& lib = libarchive(name_);
    const Utf8Locale locale;
    for (archive_entry* entry = nullptr;;) {
      const int status = lib.archive_read_next_header(archive_.get(), &entry);
      if (status == ARCHIVE_EOF) return std::nullopt;
      // A name that cannot be converted brings a warning.
      if (status != ARCHIVE_OK && status != ARCHIVE_WARN) fail_in_library();
      if (lib.archive_entry_filetype(entry) != AE_IFREG) continue;
      const char* const name = lib.archive_entry_pathname(entry);
      return ArchiveMember{name ? name : "?", lib.archive_entry_size_is_set(entry) != 0
                                                  ? std::optional(lib.archive_entry_size(entry))
                                                  : std::nullopt};
    }
  }

  std::size_t read_some(char* to, std::size_t size) {
    const la_ssize_t got = libarchive(name_).archive_read_data(archive_.get(), to, size);
    if (got < 0) fail_in_library();
    return got;
  }

 private:
  [[noreturn]] void fail_in_library() const {
    if (fault_) std::rethrow_exception(fault_);
    const char* const reason = libarchive(name_).archive_error_string(archive_.get());
    fail(name_, "the {} data is truncated or damaged{}", packing_name(packing_), reason ? ": " + one_line(reason) : "");
  }

  std::string name_;
  Packing packing_;
  Supply supply_;
  std::vector<char> input_;
  std::exception_ptr fault_;  // The supply's, which must not pass through C.
  std::shared_ptr<archive> archive_;
};

}  // namespace

const char* packing_name(Packing packing) {
  constexpr std::array names{"plain", "gzip", "bzip2", "xz", "zstd", "tar", "zip"};
  return names.at(static_cast<std::size_t>(packing));
}

Packing packing_of(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.starts_with("\x1F\x8B")) return Packing::gzip;
  if (start.starts_with("BZh") && start.size() >= 10 && (start.substr(4, 6) == "1AY&SY" || start[4] == '\x17'))
    return Packing::bzip2;
  if (start.starts_with("\xFD\x37zXZ\0"sv)) return Packing::xz;
  if (start.starts_with("\x28\xB5\x2F\xFD")) return Packing::zstd;
  // A skippable frame, with which pzstd starts, has one of sixteen marks.
  if (start.size() >= 8 && (start[0] & 0xF0) == 0x50 && start.substr(1, 3) == "\x2A\x4D\x18") return Packing::zstd;
  if (start.starts_with("PK\x03\x04") || start.starts_with("PK\x05\x06")) return Packing::zip;
  return start.size() >= 512 && start.substr(257, 5) == "ustar" && start.find('\0') < 512 ? Packing::tar
                                                                                          : Packing::none;
}

Supply unpack_archive(const std::string& name, Packing packing, const Supply& packed, const std::string& path,
                      const std::string& wanted) {
  const auto reader = std::make_shared<ArchiveReader>(name, packing, packed, path);
  std::optional<ArchiveMember> member = reader->next_member();
  while (member && !wanted.empty() && member->name != wanted) member = reader->next_member();
  if (!member && !wanted.empty()) fail(name, "the file changed while it was being read");
  return [reader, packing, packed, ended = !member](char* to, std::size_t size) mutable {
    const std::size_t got = ended ? 0 : reader->read_some(to, size);
    if (got == 0 && !std::exchange(ended, true) && packing == Packing::tar) drain(packed);  // For its checksum.
    return got;
  };
}

std::vector<ArchiveMember> list_archive(const std::string& name, Packing packing, const Supply& packed,
                                        const std::string& path, const MemberTest& suffices) {
  constexpr std::size_t most_members = 100'000;
  ArchiveReader archive(name, packing, packed, path);
  std::vector<ArchiveMember> all;
  while (std::optional<ArchiveMember> member = archive.next_member()) {
    if (all.size() == most_members) fail(name, "has more than 100,000 members, the limit");
    if (!member->name.empty()) all.push_back(std::move(*member));
    if (suffices && !all.empty() && suffices(all.back().name)) break;
  }
  return all;
}

}  // namespace tram::io
