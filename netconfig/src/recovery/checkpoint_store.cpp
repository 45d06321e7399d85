#include "recovery/checkpoint_store.hpp"

#include <cstring>

#include "machine/worker.hpp"
#include "tram/channels/detail/huge_pages.hpp"
#include "tram/runtime/process.hpp"

namespace tram {
namespace detail {
namespace {

constexpr std::size_t piece_bytes = std::size_t{4} << 20;
constexpr std::size_t pieces_on_the_way = 2;

/// A process's argument that arrives as a pointer to the worker on which the process runs.
struct Here {
  Worker* worker = nullptr;
};

/// The next piece of a value. Empty `bytes` mean that it has not changed; resident 0 ends the stream.
struct Piece {
  std::uint64_t resident = 0;
  int processor = 0;
  Segment bytes;
};

Segment new_segment(std::size_t size) {
  void* const memory = huge_pages()->allocate(size);
  return {
      static_cast<std::byte*>(memory), size, {memory, [size](void* block) { huge_pages()->deallocate(block, size); }}};
}

std::byte* to_write(const Segment& segment) { return const_cast<std::byte*>(segment.data); }

}  // namespace
}  // namespace detail

template <>
struct Serializer<detail::Here> {
  static constexpr bool placement_only = true;
  static void write(Writer& /*writer*/, const detail::Here& /*here*/) {}
  static detail::Here read(Reader& reader) {
    return {&static_cast<detail::Worker&>(detail::Session::of(reader).host())};
  }
};

template <>
struct Serializer<detail::Piece> {
  static void write(Writer& writer, const detail::Piece& piece) {
    writer.write(std::tuple(piece.resident, piece.processor, std::uint64_t{piece.bytes.size}));
    if (piece.bytes.size > 0) writer.lend_bytes(piece.bytes.data, piece.bytes.size);
  }
  static detail::Piece read(Reader& reader) {
    const auto [resident, processor, size] = reader.read<std::tuple<std::uint64_t, int, std::uint64_t>>();
    reader.expect(size, 1);
    detail::Piece piece{resident, processor, size > 0 ? detail::new_segment(size) : detail::Segment()};
    if (size > 0) reader.read_bytes(detail::to_write(piece.bytes), size);
    return piece;
  }
};

namespace detail {
namespace {

CheckpointStore& store_of(Worker& worker) {
  if (!worker.recovery_data().has_value()) worker.recovery_data() = CheckpointStore();
  return std::any_cast<CheckpointStore&>(worker.recovery_data());
}

/// Calls visit(key, pieces) for each of the worker's values that may have changed. The pieces are the value's own
/// memory.
template <class Visit>
void for_each_changed(Worker& worker, const SaveOrder& order, Visit visit) {
  for (const SaveOrder::Item& item : order.residents) {
    const auto values = worker.residents().find(item.number);
    if (!item.changed || values == worker.residents().end()) continue;
    for (const auto& [processor, value] : values->second) {
      Packet pieces;
      for (const Segment& segment : ResidentCodec::find(item.codec).save(value)) {
        for (std::size_t at = 0; at < segment.size; at += piece_bytes) {
          pieces.push_back({segment.data + at, std::min(piece_bytes, segment.size - at), segment.owner});
        }
      }
      visit(std::pair(item.number, processor), pieces);
    }
  }
}

bool is_same(const Segment& a, const Segment& b) {
  return a.size == b.size && std::memcmp(a.data, b.data, a.size) == 0;
}

void save(const Site& site, const Mesh& mesh, Here here, const SaveOrder& order) {
  const int me = site.processor;
  if (me != this_worker()) return;
  CheckpointStore& store = store_of(*here.worker);
  store.arrived.clear();
  store.awaiting_commit = order;
  std::vector<int> sources;
  for (int worker = 0; worker < std::ssize(order.buddies); ++worker) {
    if (order.buddies[worker] == me) sources.push_back(worker);
  }
  const auto send = [&] {
    if (order.buddies[me] < 0) return;
    Out<Piece>& out = mesh.to<Piece>(order.buddies[me]);
    for_each_changed(*here.worker, order, [&](const auto& key, const Packet& pieces) {
      const Packet& old = store.kept[me][key];
      for (std::size_t k = 0; k < pieces.size(); ++k) {
        const bool known = !order.afresh && k < old.size() && is_same(old[k], pieces[k]);
        out.send({key.first, key.second, known ? Segment() : pieces[k]});
      }
    });
    out.send({});
  };
  const auto receive_from = [&](std::size_t k) {
    CheckpointStore::Copies& copies = store.arrived[sources[k]];
    for (const Piece& piece : mesh.from<Piece>(sources[k])) {
      if (piece.resident == 0) return;
      const std::pair key(piece.resident, piece.processor);
      Packet& pieces = copies[key];
      pieces.push_back(piece.bytes.size > 0 ? piece.bytes : store.kept.at(sources[k]).at(key).at(pieces.size()));
    }
  };
  tram::par(send, [&] { par_for(sources.size(), receive_from); });
}

/// Commits the checkpoint of this generation, if it is still pending. It never blocks, so nothing can cut it short.
void adopt_checkpoint(Worker& worker, std::uint64_t generation) {
  CheckpointStore& store = store_of(worker);
  const SaveOrder order = std::exchange(store.awaiting_commit, {});
  std::map<int, CheckpointStore::Copies> next = std::exchange(store.arrived, {});
  if (order.generation != generation || generation == 0) return;
  CheckpointStore::Copies& own = next[worker.number()];
  for (auto& [origin, copies] : next) {
    for (auto& [key, pieces] : store.kept[origin]) {
      const auto item = std::ranges::lower_bound(order.residents, key.first, {}, &SaveOrder::Item::number);
      if (item != order.residents.end() && item->number == key.first && !item->changed) copies[key] = std::move(pieces);
    }
  }
  CheckpointStore::Copies spare = std::move(store.kept[worker.number()]);
  store.kept.clear();
  for_each_changed(worker, order, [&](const auto& key, const Packet& pieces) {
    Packet& copy = own[key] = std::move(spare[key]);
    copy.resize(pieces.size());
    for (std::size_t k = 0; k < pieces.size(); ++k) {
      if (copy[k].size != pieces[k].size) copy[k] = new_segment(pieces[k].size);
      std::memcpy(to_write(copy[k]), pieces[k].data, pieces[k].size);
    }
  });
  store.kept = std::move(next);
}

void commit(const Site& site, Here here, std::uint64_t generation) {
  if (site.processor == this_worker()) adopt_checkpoint(*here.worker, generation);
}

void restore(const Site& site, const Mesh& mesh, Here here, const RestoreOrder& order) {
  const int me = site.processor;
  if (me != this_worker()) return;
  Worker& worker = *here.worker;
  adopt_checkpoint(worker, order.generation);
  while (!worker.residents().empty()) worker.release_resident(worker.residents().begin()->first);

  const auto send_to = [&](int target) {
    Out<Piece>& out = mesh.to<Piece>(target);
    for (const auto& [origin, copies] : store_of(worker).kept) {
      for (const auto& [key, pieces] : copies) {
        const auto item = order.residents.find(key.first);
        if (order.holders[origin] != me || item == order.residents.end() || item->second.workers[key.second] != target)
          continue;
        for (const Segment& bytes : pieces) out.send({key.first, key.second, bytes});
      }
    }
    out.send({});
  };
  const auto receive_from = [&](int source) {
    Piece last;
    Packet pieces;
    for (const Piece& piece : mesh.from<Piece>(source)) {
      if (!pieces.empty() && (piece.resident != last.resident || piece.processor != last.processor)) {
        worker.resident(last.resident, last.processor) =
            ResidentCodec::find(order.residents.at(last.resident).codec).load(std::exchange(pieces, {}));
      }
      if (piece.resident == 0) return;
      pieces.push_back(piece.bytes);
      last = {piece.resident, piece.processor};
    }
  };
  const std::vector<int>& peers = order.living;
  tram::par([&] { par_for(peers.size(), [&](std::size_t k) { send_to(peers[k]); }); },
            [&] { par_for(peers.size(), [&](std::size_t k) { receive_from(peers[k]); }); });
}

void clear_store(const Site& /*site*/, Here here) { store_of(*here.worker) = {}; }

}  // namespace

void place_savers(Network& network, const SaveOrder& order) {
  network.place_all<save>(network.mesh("checkpoint", pieces_on_the_way), Here(), order);
}

void place_committers(Network& network, std::uint64_t generation) { network.place_all<commit>(Here(), generation); }

void place_restorers(Network& network, const RestoreOrder& order) {
  network.place_all<restore>(network.mesh("recovery", pieces_on_the_way), Here(), order);
}

void place_store_clearers(Network& network) { network.place_all<clear_store>(Here()); }

}  // namespace detail
}  // namespace tram
