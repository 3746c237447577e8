id: pdm_ccdm_encoder
label: CCDM Encoder
category: '[Probabilistic Shaping]/Stages'
flags: [python]

parameters:
- id: kind
  label: Matcher
  dtype: enum
  default: binary
  options: [binary, bounded, symbols, tree, sphere]
  option_labels: [Binary CCDM, Bounded weight, m-ary CCDM, Tree of binary matchers, Sphere shaping]
  hide: part
- id: n
  label: Length
  dtype: int
  default: '1296'
  hide: ${ 'all' if kind in ('symbols', 'tree') else 'none' }
- id: weight
  label: Ones
  dtype: int
  default: '327'
  hide: ${ 'none' if kind == 'binary' else 'all' }
- id: k
  label: Input Bits
  dtype: int
  default: '1050'
  hide: ${ 'none' if kind in ('bounded', 'sphere') else 'all' }
- id: amplitudes
  label: Amplitudes
  dtype: int
  default: '4'
  hide: ${ 'none' if kind == 'sphere' else 'all' }
- id: counts
  label: Symbol Counts
  dtype: int_vector
  default: '[500, 300, 150, 50]'
  hide: ${ 'none' if kind in ('symbols', 'tree') else 'all' }

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ 2 <= n <= 2**20 }
- ${ kind != "binary" or 0 < weight < n }
- ${ kind != "bounded" or 0 < k < n }
- ${ kind != "symbols" or (2 <= len(counts) <= 256 and min(counts) >= 0 and max(counts) < sum(counts)
  <= 2**20) }
- ${ kind != "tree" or pdm.TreeMatcher(counts).k > 0 }
- ${ kind != "sphere" or pdm.SphereMatcher(n, k, amplitudes).k > 0 }

templates:
  imports: from gnuradio import pdm
  make: |
    % if str(kind) == 'binary':
    pdm.ccdm_encoder(pdm.BinaryCCDM(${n}, ${weight}))
    % elif str(kind) == 'bounded':
    pdm.ccdm_encoder(pdm.BoundedWeightMatcher(${n}, ${k}))
    % elif str(kind) == 'tree':
    pdm.ccdm_encoder(pdm.TreeMatcher(${counts}))
    % elif str(kind) == 'sphere':
    pdm.ccdm_encoder(pdm.SphereMatcher(${n}, ${k}, ${amplitudes}))
    % else:
    pdm.ccdm_encoder(pdm.CCDM(${counts}))
    % endif

documentation: |
  One distribution matcher: uniform bits in, words of a fixed length with the wanted
  distribution out. Bits and symbols are one to a byte.

  The tree makes the words of an m-ary CCDM much faster, for 2, 4, 8, ... symbols. Sphere
  shaping makes the words of least energy, where symbol s is the amplitude 2 s + 1.

file_format: 1
