// The updates of a factorization in mixed precision. Their operands are rounded to single precision, and so are the
// sums; the matrix that they change stays in double. An element far below its operand's largest counts as zero.
#pragma once

#include "tram/algorithms/grid/part.hpp"
#include "tram/algorithms/grid/processor.hpp"

namespace tram::detail {

/// C += α A op(B), with a yield() after each slice.
template <Scalar T>
void gemm_in_single(double alpha, ConstView<T> a, Op op_b, ConstView<T> b, View<T> c);

/// The lower triangle of C += α AAᴴ, as herk has it.
template <Scalar T>
void herk_in_single(const Processor& self, double alpha, const ConstPart<T>& a, const Part<T>& c);

}  // namespace tram::detail
