// A library that is loaded before OpenBLAS. It has MKL's count of threads and takes some calls as MKL would, and it
// names its core as an OpenBLAS without DYNAMIC_ARCH does.
#pragma once

namespace tram::test {

struct MockCalls {
  int on_one_thread = 0;
  int on_several = 0;
};

/// The calls since the last time that this was asked.
MockCalls take_mock_calls();

}  // namespace tram::test

/// Returns the calling thread's count before. At 0, it has the program's count, which is several.
extern "C" int MKL_Set_Num_Threads_Local(int threads);  // NOLINT(readability-identifier-naming)
