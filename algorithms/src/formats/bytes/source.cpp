#include "formats/bytes/source.hpp"

#include <utility>

#include "formats/bytes/message.hpp"

#include "tram/netconfig/detail/files.hpp"

namespace tram::io {

Source::Source(const std::string& path)
    : file_(std::make_unique<InputFile>(path)), name_(file_->name()), inner_name_(name_), size_limit_(file_->size()) {
  decompress();
}

void Source::decompress() {
  for (;;) {
    rewind();
    start_.resize(4096);
    start_.resize(read(start_.data(), start_.size()));
    const Packing packing = packing_of(start_);
    if (packing == Packing::none || packing == Packing::tar || packing == Packing::zip) return rewind();
    take_off({packing});
    const bool bounded = packing == Packing::gzip && size_limit_.value_or(INT64_MAX) < INT64_MAX / best_deflate_ratio;
    size_limit_ = bounded ? std::optional(size_limit_.value_or(0) * best_deflate_ratio) : std::nullopt;
  }
}

void Source::take_off(Layer layer) {
  constexpr std::size_t most_layers = 6;
  if (notes_.size() == most_layers) fail(name_, "is packed in more than six layers; unpack it first");
  notes_.push_back(layer.member.empty() ? packing_name(layer.packing) : "archive member " + excerpt(layer.member));
  layers_.push_back(std::move(layer));
}

void Source::rewind() {
  file_->rewind();
  supplies_ = {[file = file_.get()](char* to, std::size_t size) { return file->read_some(to, size); }};
  for (const Layer& layer : layers_) {
    const Supply packed = std::ref(supplies_.back());
    supplies_.push_back(layer.packing == Packing::gzip ? unpack_gzip(name_, packed)
                        : layer.packing == Packing::zstd
                            ? unpack_zstd(name_, packed)
                            : unpack_archive(name_, layer.packing, packed, path_, layer.member));
  }
}

std::size_t Source::read(char* to, std::size_t size) {
  std::size_t done = 0;
  for (std::size_t got = 1; done < size && got > 0; done += got) got = supplies_.back()(to + done, size - done);
  return done;
}

std::string Source::as_file() {
  if (layers_.empty() && !path_.empty()) return path_;
  if (const auto plain = raw()) return path_ = plain->path;
  rewind();
  stop_keeping();
  auto copy = std::make_unique<ScratchFile>(name_);
  std::vector<char> piece(1 << 20);
  while (const std::size_t got = read(piece.data(), piece.size()))
    detail::write_all(copy->file, {piece.data(), got}, copy->name);

  layers_.clear();
  copy_ = std::move(copy);
  file_ = std::make_unique<InputFile>(copy_->path);
  size_limit_ = file_->size();
  rewind();
  return path_ = copy_->path;
}

std::vector<ArchiveMember> Source::members(const MemberTest& suffices) {
  const Packing packing = packing_of(start_);
  if (packing == Packing::zip) as_file();
  rewind();
  return list_archive(name_, packing, std::ref(supplies_.back()), path_, suffices);
}

void Source::enter(const ArchiveMember& member) {
  take_off({packing_of(start_), member.name});
  inner_name_ = member.name;
  size_limit_ = member.size;
  decompress();
}

std::unique_ptr<Source> Source::open_member(const ArchiveMember& member) {
  auto inner = std::make_unique<Source>(as_file());
  inner->name_ = name_ + ": " + one_line(member.name);
  inner->as_file();
  inner->enter(member);
  return inner;
}

}  // namespace tram::io
