// Processes that throw and are cancelled, on stacks that are then used again. The macros each add a mistake.
#include <array>
#include <cstdio>
#include <iostream>
#include <tram/netconfig.hpp>

void descend(int depth, tram::In<int>& in) {
  std::array<char, 100> text{};
  std::snprintf(text.data(), text.size(), "%d", depth);
  if (depth > 0) return descend(depth - 1, in), void(std::snprintf(text.data(), text.size(), "back"));
  if (in.receive() == 1) throw std::runtime_error(text.data());
}

void digger(int depth, tram::In<int> in) {
  std::array<char, 3000> wide{};
  std::snprintf(wide.data(), wide.size(), "%2999d", depth);
  descend(depth, in);
}

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& machine) {
    int caught = 0;
    for (int round = 0; round < 20; ++round) {
      tram::Network net(machine, tram::Linear(4));
      auto fuse = net.channel<int>("fuse");
      tram::In<int> in = fuse.in();
      for (int p = 0; p < 4; ++p) net.place<digger>(p, round + 7 * p, in.share());
#if defined(CAPTURE)
      net.place(0, [&] { ++caught; });
#elif defined(MISSING)
      net.place<digger>(0, in.share());
#elif defined(COPIED)
      net.place<digger>(0, 1, in);
#elif defined(NO_SITE)
      net.place_all<digger>(1, in.share());
#elif defined(DERIVED)
      struct Base {
        int number;
      };
      struct Derived : Base {
        std::string name;
      };
      net.channel<Derived>("derived").out().send({});
#endif
      tram::Out<int> out = fuse.out();
      try {
        net.start();
        out.send(1);
        net.wait();
      } catch (const tram::Error&) {
        ++caught;
      }
    }
    std::cout << "caught " << caught << '\n';
  });
}
