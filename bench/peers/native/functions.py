"""The loops of ../../functions for Numba, under the same names. time_functions.py supplies the two decorators.

`prange` is on the outermost loop where it leaves JavaScript's bits. In kMeans and topK, a loop is split in two to make
room for it. A function that has no such loop is `serial`. Numba lets a negative index count from the end, and the test
for that keeps LLVM from vectorising, so matrices have their shapes and loops that start part way along use slices.
"""

import math

import numpy as np
from numba import prange


@parallel
def gemm(n, alpha, beta, a, b, c):
    a2, b2, c2 = a.reshape(n, n), b.reshape(n, n), c.reshape(n, n)
    for i in prange(n):
        for j in range(n):
            c2[i, j] *= beta
        for k in range(n):
            factor = alpha * a2[i, k]
            for j in range(n):
                c2[i, j] += factor * b2[k, j]


@parallel
def multiply(n, left, right):
    out = np.empty((n, n))
    for i in prange(n):
        for j in range(n):
            total = 0.0
            for k in range(n):
                total += left[i, k] * right[k, j]
            out[i, j] = total
    return out


@calls_parallel
def twoProducts(n, a, b, c):
    return multiply(n, multiply(n, a.reshape(n, n), b.reshape(n, n)), c.reshape(n, n))


@parallel
def atax(n, a, x):
    a2 = a.reshape(n, n)
    y = np.zeros(n)
    for i in range(n):
        dot = 0.0
        for j in range(n):
            dot += a2[i, j] * x[j]
        for j in prange(n):
            y[j] += a2[i, j] * dot
    return y


@parallel
def syrk(n, alpha, beta, a, c):
    a2, c2 = a.reshape(n, n), c.reshape(n, n)
    for i in prange(n):
        for j in range(i + 1):
            total = c2[i, j] * beta
            for k in range(n):
                total += alpha * a2[i, k] * a2[j, k]
            c2[i, j] = total


@parallel
def covariance(n, flat):
    data = flat.reshape(n, n)
    mean = np.empty(n)
    for j in prange(n):
        total = 0.0
        for i in range(n):
            total += data[i, j]
        mean[j] = total / n
    for i in prange(n):
        for j in range(n):
            data[i, j] -= mean[j]
    cov = np.empty((n, n))
    for i in prange(n):
        for j in range(i, n):
            total = 0.0
            for k in range(n):
                total += data[k, i] * data[k, j]
            cov[i, j] = cov[j, i] = total / (n - 1)
    return cov


@parallel
def lu(n, flat):
    a = flat.reshape(n, n)
    for k in range(n):
        for i in prange(k + 1, n):
            factor = a[i, k] / a[k, k]
            a[i, k] = factor
            row, pivots = a[i, k + 1 :], a[k, k + 1 :]
            for j in range(len(row)):
                row[j] -= factor * pivots[j]


@serial
def trisolv(n, flat, b):
    lower = flat.reshape(n, n)
    x = np.empty(n)
    for i in range(n):
        rest = b[i]
        for j in range(i):
            rest -= lower[i, j] * x[j]
        x[i] = rest / lower[i, i]
    return x


@parallel
def sweep1d(now, to):
    for i in prange(len(now) - 2):
        to[i + 1] = (now[i] + now[i + 1] + now[i + 2]) * 0.33333


@calls_parallel
def jacobi1d(steps, start):
    now, following = start.copy(), start.copy()
    for _ in range(steps):
        sweep1d(now, following)
        now, following = following, now
    return now


@parallel
def sweep2d(n, u, to):
    for i in prange(n - 2):
        for j in range(n - 2):
            to[i + 1, j + 1] = 0.2 * (u[i + 1, j + 1] + u[i + 1, j] + u[i + 1, j + 2] + u[i + 2, j + 1] + u[i, j + 1])


@calls_parallel
def jacobi2d(steps, n, a, b):
    a2, b2 = a.reshape(n, n), b.reshape(n, n)
    for _ in range(steps):
        sweep2d(n, a2, b2)
        sweep2d(n, b2, a2)


@parallel
def sweep3d(n, u, to):
    for i in prange(n - 2):
        for j in range(n - 2):
            for k in range(n - 2):
                here = u[i + 1, j + 1, k + 1]
                to[i + 1, j + 1, k + 1] = (
                    0.125 * (u[i + 2, j + 1, k + 1] - 2 * here + u[i, j + 1, k + 1])
                    + 0.125 * (u[i + 1, j + 2, k + 1] - 2 * here + u[i + 1, j, k + 1])
                    + 0.125 * (u[i + 1, j + 1, k + 2] - 2 * here + u[i + 1, j + 1, k])
                    + here
                )


@calls_parallel
def heat3d(steps, n, a, b):
    a3, b3 = a.reshape(n, n, n), b.reshape(n, n, n)
    for _ in range(steps):
        sweep3d(n, a3, b3)
        sweep3d(n, b3, a3)


@serial
def seidel(steps, n, flat):
    a = flat.reshape(n, n)
    for _ in range(steps):
        for i in range(1, n - 1):
            for j in range(1, n - 1):
                a[i, j] = (a[i - 1, j] + a[i, j - 1] + a[i, j] + a[i, j + 1] + a[i + 1, j]) / 5


@parallel
def floydWarshall(n, flat):
    """No distance is negative, so round k leaves row k and column k as they are."""
    d = flat.reshape(n, n)
    for k in range(n):
        for i in prange(n):
            first = d[i, k]
            for j in range(n):
                d[i, j] = min(d[i, j], np.int32(first + d[k, j]))


@parallel
def label(points, centres, labels):
    for i in prange(len(points)):
        nearest = 0
        least = math.inf
        for c in range(len(centres)):
            distance = 0.0
            for d in range(points.shape[1]):
                distance += (points[i, d] - centres[c, d]) ** 2
            if distance < least:
                least = distance
                nearest = c
        labels[i] = nearest


@calls_parallel
def kMeans(flat, dimensions, k, rounds):
    n = len(flat) // dimensions
    points = flat.reshape(n, dimensions)
    centres = points[:k].copy()
    labels = np.zeros(n, np.int32)
    for _ in range(rounds):
        sums = np.zeros((k, dimensions))
        counts = np.zeros(k, np.int32)
        label(points, centres, labels)
        for i in range(n):
            nearest = labels[i]
            counts[nearest] += 1
            for d in range(dimensions):
                sums[nearest, d] += points[i, d]
        for c in range(k):
            if counts[c] == 0:
                continue
            for d in range(dimensions):
                centres[c, d] = sums[c, d] / counts[c]
    return centres, labels


@parallel
def cosines(vectors, query):
    query_norm = 0.0
    for d in range(len(query)):
        query_norm += np.float64(query[d]) * query[d]
    out = np.empty(len(vectors))
    for i in prange(len(vectors)):
        dot = 0.0
        norm = 0.0
        for d in range(len(query)):
            v = np.float64(vectors[i, d])
            dot += v * query[d]
            norm += v * v
        out[i] = dot / math.sqrt(norm * query_norm)
    return out


@calls_parallel
def topK(vectors, query, k):
    scores = np.full(k, -math.inf)
    ids = np.zeros(k, np.int32)
    for i, score in enumerate(cosines(vectors.reshape(-1, len(query)), query)):
        if score <= scores[k - 1]:
            continue
        place = k - 1
        while place > 0 and scores[place - 1] < score:
            scores[place] = scores[place - 1]
            ids[place] = ids[place - 1]
            place -= 1
        scores[place] = score
        ids[place] = i
    return ids, scores


@parallel
def separableBlur(flat, width, height, weights):
    picture = flat.reshape(height, width)
    radius = len(weights) >> 1
    across = np.empty((height, width), np.float32)
    out = np.empty((height, width), np.float32)
    for y in prange(height):
        for x in range(width):
            total = 0.0
            for k in range(2 * radius + 1):
                total += np.float64(weights[k]) * picture[y, min(width - 1, max(0, x + k - radius))]
            across[y, x] = total
    for y in prange(height):
        for x in range(width):
            total = 0.0
            for k in range(2 * radius + 1):
                total += np.float64(weights[k]) * across[min(height - 1, max(0, np.int64(y) + k - radius)), x]
            out[y, x] = total
    return out


@parallel
def firFilter(samples, taps):
    out = np.zeros(len(samples), np.float32)
    for i in prange(len(taps) - 1, len(samples)):
        total = 0.0
        for k in range(len(taps)):
            total += np.float64(taps[k]) * samples[np.uint64(np.int64(i) - k)]
        out[i] = total
    return out


@serial
def biquad(samples, b0, b1, b2, a1, a2):
    out = np.empty(len(samples), np.float32)
    x1 = x2 = y1 = y2 = 0.0
    for i in range(len(samples)):
        x = np.float64(samples[i])
        y = b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2
        x2, x1, y2, y1 = x1, x, y1, y
        out[i] = y
    return out


@parallel
def equalise(grey):
    counts = np.zeros(256, np.uint32)
    for i in range(len(grey)):
        counts[grey[i]] += 1
    table = np.empty(256, np.uint8)
    below = 0.0
    for level in range(256):
        below += counts[level]
        table[level] = math.floor(255 * below / len(grey) + 0.5)
    out = np.empty(len(grey), np.uint8)
    for i in prange(len(grey)):
        out[i] = table[grey[i]]
    return out


@serial
def filter(prices, least):
    kept = np.zeros(len(prices))
    count = 0
    for price in prices:
        if price > least:
            kept[count] = price
            count += 1
    return kept[:count]


@serial
def groupBy(groups, prices, quantities, count):
    totals = np.zeros(count)
    for i in range(len(groups)):
        totals[groups[i]] += prices[i] * quantities[i]
    return totals


@serial
def describe(values):
    total, positive, least, greatest, where = 0, 0, 2**31, -(2**31), -1
    for i in range(len(values)):
        v = values[i]
        total += v
        if v > 0:
            positive += 1
        least = min(least, v)
        if v > greatest:
            greatest = v
            where = i
    return total, positive, least, greatest, where


@serial
def knapsack(weights, values, capacity):
    best = np.zeros(capacity + 1, np.int32)
    for item in range(len(weights)):
        weight, value = weights[item], values[item]
        fuller = best[weight:]
        for spare in range(capacity - weight, -1, -1):
            at = np.uint64(spare)
            fuller[at] = max(fuller[at], np.int32(best[at] + value))
    return best[capacity]


@serial
def editDistance(a, b):
    above = np.zeros(len(b) + 1, np.int32)
    row = np.zeros(len(b) + 1, np.int32)
    for j in range(len(b) + 1):
        above[j] = j
    for i in range(len(a)):
        row[0] = i + 1
        for j in range(len(b)):
            row[j + 1] = min(above[j + 1] + 1, row[j] + 1, above[j] + (0 if a[i] == b[j] else 1))
        above, row = row, above
    return above[len(b)]


@parallel
def normalise(samples):
    """A quotient of two floats is the same whether it is rounded once, or first to a double."""
    peak = np.float32(0)
    for i in prange(len(samples)):
        peak = max(peak, abs(samples[i]))
    out = np.empty(len(samples), np.float32)
    for i in prange(len(samples)):
        out[i] = samples[i] / peak
    return out, peak
