// Each processor reads or writes its own part of a file.
//
// Writers on different hosts may share a page of the file. An NFS client sends only the bytes that were written, as
// long as it has not read the page or extended the file. So the driver sets the length first, and workers open it
// write-only.
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include "formats/bytes/decoder.hpp"
#include "formats/raw_access.hpp"
#include "tram/algorithms/toolkit.hpp"
#include "tram/channels/detail/posix.hpp"

namespace tram::io {

constexpr Index least_direct_bytes = 1 << 20;
/// Shorter runs are not worth a system call each.
constexpr Index least_run_bytes = 512;
constexpr Index strip_bytes = 4 << 20;
constexpr Index rows_at_once = 16;

template <Scalar T>
bool pays(const DistMatrix<T>& a, const Axis& along_a_line) {
  return a.rows() * a.columns() * Index{sizeof(T)} >= least_direct_bytes &&
         a.layout().grid().size() <= 16 * a.machine().workers() &&
         (along_a_line.parts == 1 || along_a_line.tile * Index{sizeof(T)} >= least_run_bytes);
}

/// One processor's way to the file, in which a line is a row or a column.
template <Scalar T>
class OwnLines {
 public:
  OwnLines(const RawArray& raw, int access, const Part<const T>& a)
      : raw_(raw), lines_(raw.by_rows ? a.rows : a.columns), along_(raw.by_rows ? a.columns : a.rows) {
    blocking([&] {
      file_ = detail::Descriptor(::open(raw.path.c_str(), access | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
      sound_ = file_.is_open() && identity_of(file_.get()) == raw.identity;
    });
  }

  /// Whether all has gone well so far, on every processor.
  [[nodiscard]] bool all_sound(const Processor& self) const { return all_reduce(self.all, sound_, std::logical_and{}); }
  void require(bool holds) { sound_ = sound_ && holds; }

  /// Calls work(lines) on a spare thread, for a few megabytes of the local lines at a time.
  template <class Work>
  void for_each_strip(Work work) {
    const Index step = (strip_bytes / (along_.local_size() * Index{sizeof(T)} + 1) / rows_at_once + 1) * rows_at_once;
    for (Index first = 0; sound_ && along_.local_size() > 0 && first < lines_.local_size(); first += step) {
      blocking([&] { work(Range{first, std::min(first + step, lines_.local_size())}); });
    }
  }

  /// Passes pread or pwrite the runs of the local lines from `first` on, which are the columns of a gapless `block`.
  template <class Element, class Call>
  void move(Index first, View<Element> block, Call call) {
    Element* start = block.data();
    Range pending;  // Runs that adjoin in the file go together.
    const auto flush = [&] {
      auto* const bytes = reinterpret_cast<std::conditional_t<std::is_const_v<Element>, const char, char>*>(start);
      for (Index done = 0, size = pending.size() * Index{sizeof(T)}; sound_ && done < size;) {
        const ssize_t moved =
            call(file_.get(), bytes + done, size - done, raw_.offset + pending.begin * Index{sizeof(T)} + done);
        require(moved > 0);
        done += moved;
      }
      start += pending.size();
    };
    for (Index line = 0; line < block.columns(); ++line) {
      const Index origin = lines_.global(first + line) * along_.size;
      along_.for_each_run([&](Range run, Index /*position*/) {
        if (pending.end != origin + run.begin) {
          flush();
          pending.begin = origin + run.begin;
        }
        pending.end = origin + run.end;
      });
    }
    flush();
  }

  /// NFS reports a full disk only now.
  void close() {
    blocking([&] { require(::close(file_.release()) == 0); });
  }

 private:
  const RawArray& raw_;
  LocalAxis lines_;
  LocalAxis along_;
  detail::Descriptor file_;
  bool sound_ = false;
};

template <Scalar T>
bool read_own_part(const Processor& self, Part<T> a, const RawArray& raw) {
  OwnLines<T> file(raw, O_RDONLY, a);
  if (!file.all_sound(self)) return false;
  auto turned = Matrix<T>::uninitialized(a.local.columns(), raw.by_rows ? std::min(rows_at_once, a.local.rows()) : 0);
  file.for_each_strip([&](Range lines) {
    for (Index first = lines.begin; first < lines.end; first += rows_at_once) {
      const Range some{first, std::min(first + rows_at_once, lines.end)};
      const View<T> block = raw.by_rows ? turned.view().column_range({0, some.size()}) : a.local.column_range(some);
      file.move(first, block, ::pread);
      file.require(raw.allow_non_finite || all_finite({reinterpret_cast<const double*>(block.data()),
                                                       block.rows() * block.columns() * sizeof(T) / sizeof(double)}));
      if (raw.by_rows) blas::copy<T>(Op::transpose, block, a.local.row_range(some));
    }
  });
  return file.all_sound(self);
}

template <Scalar T>
bool write_own_part(const Processor& self, Part<const T> a, const RawArray& raw) {
  OwnLines<T> file(raw, O_WRONLY, a);
  if (!file.all_sound(self)) return false;
  file.for_each_strip([&](Range lines) { file.move(lines.begin, a.local.column_range(lines), ::pwrite); });
  file.close();
  return file.all_sound(self);
}

/// This and the next return false if that would not pay, if some processor cannot prove that it sees the driver's file,
/// or after any fault. The driver then streams the whole, and names the fault if it meets it too.
template <Scalar T>
bool read_directly(MatrixReader& reader, DistMatrix<T>& a) {
  const std::optional<RawArray> raw = detail::RawAccess::find(reader);
  if (!raw || reader.is_complex() != is_complex<T>) return false;
  if (!pays(a, raw->by_rows ? a.layout().column_axis(a.columns()) : a.layout().row_axis(a.rows()))) return false;
  if (!on_grid<read_own_part<T>>(overwritten(a), *raw)) return false;
  detail::RawAccess::mark_read(reader);
  return true;
}

template <Scalar T>
bool write_directly(const DistMatrix<T>& a, MatrixWriter& writer) {
  if (!pays(a, a.layout().row_axis(a.rows()))) return false;
  const std::vector<NodeInfo>& nodes = a.machine().nodes();
  const bool has_other_hosts =
      std::ranges::any_of(nodes, [&](const NodeInfo& node) { return node.host != nodes[0].host; });
  const auto raw = detail::RawAccess::offer(writer, a.rows() * a.columns() * Index{sizeof(T)}, has_other_hosts);
  if (!raw || !on_grid<write_own_part<T>>(a, *raw)) return false;
  detail::RawAccess::mark_written(writer);
  return true;
}

}  // namespace tram::io
