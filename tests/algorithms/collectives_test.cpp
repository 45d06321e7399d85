// The collectives, with concatenation as the operator so that any change of order shows.
#include "tram/algorithms/collectives.hpp"

#include "dense.hpp"
#include "tram/netconfig/network.hpp"

using namespace tram;
using namespace tram::test;

namespace {

/// The members throw, since only the driver may use Catch2.
void expect(bool holds, const char* what) {
  if (!holds) throw Error(ErrorKind::process, what);
}

void broadcast_unequal_blocks(const Site& site, const Mesh& mesh) {
  Matrix<double> block(256, site.processor == 0 ? 256 : 128);
  broadcast_block(Group::all(mesh, site), 0, block.view());
}

void broadcast_from_self(const Site& site, const Mesh& mesh) {
  const Group all = Group::all(mesh, site);
  broadcast(all, all.rank(), all.rank());
}

void exercise(const Group& group) {
  const auto word = [&](int rank) { return std::to_string(group.address(rank)) + ","; };
  const std::string mine = word(group.rank());
  std::vector<std::string> words;
  std::string sentence;
  for (int rank = 0; rank < group.size(); ++rank) {
    sentence += words.emplace_back(word(rank));
    if (rank == group.rank()) expect(scan(group, mine, Concatenate{}) == sentence, "scan");
  }
  expect(all_reduce(group, mine, Concatenate{}) == sentence, "all_reduce");
  expect(all_reduce(group, std::vector{1, 2}, Sum{}) == std::vector{group.size(), 2 * group.size()}, "sum");
  expect(all_gather(group, mine) == words, "all_gather");
  for (int root = 0; root < group.size(); ++root) {
    const bool is_root = root == group.rank();
    for (const Route route : {Route::hypercube, Route::tree, Route::ring}) {
      expect(broadcast(group, root, mine, route) == word(root), "broadcast");
    }
    expect(reduce(group, root, mine, Concatenate{}) == (is_root ? std::optional(sentence) : std::nullopt), "reduce");
    expect(gather(group, root, mine) == (is_root ? words : std::vector<std::string>()), "gather");
    expect(scatter(group, root, is_root ? words : std::vector<std::string>()) == mine, "scatter");
  }

  const Matrix<double> wanted = Dice(1).matrix<double>(300, 200);
  Matrix<double> block = group.rank() == group.size() - 1 ? wanted : Matrix<double>(300, 200);
  broadcast_block(group, group.size() - 1, block.view());
  expect(block == wanted, "broadcast_block");
  if (group.size() > 1 && group.rank() == 0) send_block(group, 1, wanted.view().row_range({7, 8}));
  if (group.rank() == 1) {
    receive_block(group, 0, block.view().row_range({0, 1}));
    expect(block(0, 199) == wanted(7, 199) && block(1, 199) == wanted(1, 199), "receive_block");
  }
}

void member(Site site, Mesh mesh, Out<int> done) {
  exercise(Group::row(mesh, site));
  exercise(Group::column(mesh, site));
  exercise(Group::all(mesh, site));
  if (site.processor % 2 == 0) {
    std::vector<int> evens_backwards;
    for (int p = (site.topology.size() - 1) / 2 * 2; p >= 0; p -= 2) evens_backwards.push_back(p);
    exercise(Group(mesh, evens_backwards));
  }
  done.send(1);
}

}  // namespace

TEST_CASE("collectives keep the members' order on rows, columns, grids and subsets") {
  const int placement = GENERATE(0, 1, 2);
  Machine machine({.threads = placement == 1 ? 3 : 1, .nodes = placement == 2 ? 2 : 1, .map = Map::cyclic()});
  for (const Grid& grid : {Grid(1, 1), Grid(2, 3), Grid(1, 5), Grid(2, 4)}) {
    for (const std::size_t capacity : {0, 2}) {
      Network network(machine, grid);
      auto done = network.channel<int>("done");
      network.place_all<member>(network.mesh("mesh", capacity), done.out());
      In<int> reports = done.in();
      network.start();
      int finished = 0;
      for (const int one : reports) finished += one;
      network.wait();
      CHECK(finished == grid.size());
    }
  }
}

TEST_CASE("the pivot operator prefers a NaN, then the larger magnitude, then the lower index") {
  const std::vector<Pivot<double>> ranked{{std::nan(""), 9}, {-3, 4}, {3, 5}, {2, 0}, {0, 1}, {100, -1}};
  for (std::size_t i = 0; i < ranked.size(); ++i) {
    for (std::size_t j = 0; j < ranked.size(); ++j) {
      CHECK(LargerPivot{}(ranked[i], ranked[j]).index == ranked[std::min(i, j)].index);
    }
  }
}

TEST_CASE("a broadcast block of another shape is refused, even if its first piece fits") {
  Machine machine({.threads = 1});
  Network net(machine, Linear(2));
  net.place_all<broadcast_unequal_blocks>(net.mesh("mesh", 4));
  CHECK_THAT(failure_of([&] { net.wait(); }), contains("256x256 block arrived where a 256x128"));
}

TEST_CASE("a broadcast with mismatched roots is an error, even where buffers hide it") {
  Machine machine({.threads = 1, .nodes = GENERATE(1, 2)});
  Network net(machine, Linear(GENERATE(2, 5)));
  net.place_all<broadcast_from_self>(net.mesh("mesh", 4));
  CHECK_THAT(failure_of([&] { net.wait(); }), contains("different roots"));
}
