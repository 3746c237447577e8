id: variable_pdm_link
label: Shaped Link
category: '[Probabilistic Shaping]/Links'
flags: [show_id, python]

parameters:
- id: source
  label: Source
  dtype: enum
  default: rate
  options: [rate, snr, file]
  option_labels: [Design for a rate, Design for an SNR, Load a file]
  hide: part
- id: path
  label: File
  dtype: file_open
  hide: ${ 'none' if source == 'file' else 'all' }
- id: rate
  label: Data Bits per Dimension
  dtype: real
  default: '3.0'
  hide: ${ 'none' if source == 'rate' else 'all' }
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20'
  hide: ${ 'none' if source == 'snr' else 'all' }
- id: margin_db
  label: Margin (dB)
  dtype: real
  default: '1'
  hide: ${ 'none' if source == 'snr' else 'all' }
- id: bits
  label: Constellation
  dtype: raw
  default: None
  options: [None, '1', '2', '3', '4', '5', '6', '7', '8']
  option_labels: [Automatic, 2-ASK (4-QAM), 4-ASK (16-QAM), 8-ASK (64-QAM), 16-ASK (256-QAM), 32-ASK
      (1024-QAM), 64-ASK (4096-QAM), 128-ASK (16384-QAM), 256-ASK (65536-QAM)]
  hide: ${ 'all' if source == 'file' else 'none' }
- id: code
  label: Code
  dtype: string
  default: auto
  options: [auto, dvbs2-16200-1/4, dvbs2-16200-1/3, dvbs2-16200-2/5, dvbs2-16200-1/2,
    dvbs2-16200-3/5, dvbs2-16200-2/3, dvbs2-16200-3/4, dvbs2-16200-4/5, dvbs2-16200-5/6,
    dvbs2-16200-8/9, dvbs2-64800-1/4, dvbs2-64800-1/3, dvbs2-64800-2/5, dvbs2-64800-1/2,
    dvbs2-64800-3/5, dvbs2-64800-2/3, dvbs2-64800-3/4, dvbs2-64800-4/5, dvbs2-64800-5/6,
    dvbs2-64800-8/9, dvbs2-64800-9/10, dvbs2x-16200-11/45, dvbs2x-16200-4/15, dvbs2x-16200-14/45,
    dvbs2x-16200-7/15, dvbs2x-16200-8/15, dvbs2x-16200-26/45, dvbs2x-16200-32/45,
    dvbs2x-64800-13/45, dvbs2x-64800-9/20, dvbs2x-64800-90/180, dvbs2x-64800-96/180,
    dvbs2x-64800-11/20, dvbs2x-64800-100/180, dvbs2x-64800-26/45, dvbs2x-64800-104/180,
    dvbs2x-64800-18/30, dvbs2x-64800-28/45, dvbs2x-64800-23/36, dvbs2x-64800-116/180,
    dvbs2x-64800-20/30, dvbs2x-64800-124/180, dvbs2x-64800-25/36, dvbs2x-64800-128/180,
    dvbs2x-64800-13/18, dvbs2x-64800-22/30, dvbs2x-64800-132/180, dvbs2x-64800-135/180,
    dvbs2x-64800-7/9, dvbs2x-64800-140/180, dvbs2x-64800-154/180, ghn-336-1/2, ghn-1152-5/6,
    ghn-1440-2/3, ghn-1920-1/2, ghn-5184-5/6, ghn-6480-2/3, ghn-8640-1/2, wifi-648-1/2,
    wifi-648-2/3, wifi-648-3/4, wifi-648-5/6, wifi-1296-1/2, wifi-1296-2/3, wifi-1296-3/4,
    wifi-1296-5/6, wifi-1944-1/2, wifi-1944-2/3, wifi-1944-3/4, wifi-1944-5/6, wimax-2304-1/2,
    wimax-2304-2/3a, wimax-2304-2/3b, wimax-2304-3/4a, wimax-2304-3/4b, wimax-2304-5/6,
    wimax-2304-5/6alt, nr-bg1-z384-1/2, nr-bg1-z384-2/3, nr-bg1-z384-3/4, nr-bg1-z384-5/6,
    nr-bg1-z384-8/9, nr-bg2-z384-1/2, nr-bg2-z384-2/3, nr-bg2-z384-3/4, nr-bg2-z384-5/6,
    nr-bg2-z384-8/9]
  hide: ${ 'all' if source == 'file' else 'none' }
- id: gains
  label: Channel Gains
  dtype: raw
  default: '[1]'
  hide: ${ 'all' if source == 'file' else 'part' if repr(gains) == '[1]' else 'none' }
- id: matcher
  label: Shaping
  dtype: enum
  default: pdm
  options: [pdm, ccdm, uniform, tree, sphere]
  option_labels: [PDM, One CCDM per channel, None (uniform), Tree of binary matchers,
    Sphere shaping]
  hide: ${ 'all' if source == 'file' else 'none' }
- id: block_length
  label: Block Length
  dtype: int
  default: '256'
  hide: ${ 'none' if source != 'file' and matcher == 'sphere' else 'all' }
- id: coded_bits
  label: Coded Bits
  dtype: raw
  default: None
  options: [None, '2', '3']
  option_labels: [All, '2', '3']
  hide: ${ 'all' if source == 'file' else 'part' if coded_bits is None else 'none' }
- id: component
  label: Binary Matchers
  dtype: enum
  default: bounded
  category: Advanced
  options: [bounded, ccdm]
  option_labels: [Bounded weight, Constant composition]
  hide: ${ 'all' if source == 'file' else 'part' }
- id: shaped_levels
  label: Shaped Levels
  dtype: raw
  default: None
  category: Advanced
  options: [None, '0', '1', '2', '3', '4', '5', '6', '7']
  option_labels: [Automatic, '0', '1', '2', '3', '4', '5', '6', '7']
  hide: ${ 'all' if source == 'file' else 'part' }
- id: joint_levels
  label: Joint Levels
  dtype: int
  default: '1'
  category: Advanced
  hide: ${ 'all' if source == 'file' else 'part' }
- id: power
  label: Power
  dtype: enum
  default: optimal
  category: Advanced
  options: [optimal, equal-spacing]
  option_labels: [Mercury/waterfilling, Equal spacing]
  hide: ${ 'all' if source == 'file' else 'part' }
# These two set nothing. GRC evaluates a label, so they can show what the designer chose.
- id: carries
  label: ${ pdm._companion.carries(locals()) }
  dtype: enum
  options: [shown]
  option_labels: [a symbol]
- id: needs
  label: ${ pdm._companion.needs(locals()) }
  dtype: enum
  options: [shown]
  option_labels: [SNR at 1% FER]

value: ${ pdm._companion.link(locals()) }

asserts:
- ${ source != "rate" or rate > 0 }
- ${ 1 <= joint_levels <= 7 }

templates:
  imports: from gnuradio import pdm
  var_make: |
    % if str(source) == 'file':
    self.${id} = ${id} = pdm.Link.load(${path})
    % else:
    <% goal = f'rate={rate}' if str(source) == 'rate' else f'snr_db={snr_db}, margin_db={margin_db}' %>\
    <% blocks = f', block_length={block_length}' if str(matcher) == 'sphere' else '' %>\
    self.${id} = ${id} = pdm.design(
        ${goal}, code=${ None if str(code) == "'auto'" else code }, bits=${bits}, gains=${gains},
        matcher='${matcher}', component='${component}', shaped_levels=${shaped_levels},
        joint_levels=${joint_levels}, power='${power}', coded_bits=${coded_bits}${blocks})
    % endif
  # GRC rewrites every name that is also a variable's, such as rate, so these are no keywords.
  callbacks:
  - |-
    self.set_${id}(pdm.redesign(self, '${id}', {
    % if str(source) == 'file':
        'path': ${path}}))\
    % else:
    % if str(source) == 'rate':
        'rate': ${rate},
    % else:
        'snr_db': ${snr_db}, 'margin_db': ${margin_db},
    % endif
    % if str(matcher) == 'sphere':
        'block_length': ${block_length},
    % endif
        'code': ${ None if str(code) == "'auto'" else code }, 'bits': ${bits}, 'gains': ${gains},
        'matcher': '${matcher}', 'component': '${component}', 'shaped_levels': ${shaped_levels},
        'joint_levels': ${joint_levels}, 'power': '${power}', 'coded_bits': ${coded_bits}}))\
    % endif

documentation: |
  Everything that a transmitter and a receiver must agree on. Put this block's id into their
  Link fields.

  The rate counts data bits per real dimension; a QAM symbol carries twice as many. What is
  left automatic is chosen for the least SNR. An impossible request turns the block red, and
  says what would work. The last two rows show the constellation, the data bits in each QAM
  symbol, and the SNR at which the link loses 1 codeword in 100.

  With Coded Bits at 2 or 3, the code protects only so many bits of each point. Together with
  the tree matcher that needs the least SNR, but only on a channel that is still. Sphere shaping
  works in blocks of at most Block Length amplitudes, and is the best matcher for short frames.

  Code is a name from the list, any other name that `gr-pdm codes` shows, or the path of an
  alist or QC file. Channel Gains lists the amplitude gain of each parallel channel or OFDM
  data carrier, and Constellation then takes a list too.

  A slider may feed any field. The Shaped OFDM blocks and the PAS Transmitter and Receiver then
  follow it while they run; name a Code, and each step takes a fraction of the time. If there
  is no such link, or a single stage uses this one, it stays as it is and the console says why.

  For two radios, save a link with `gr-pdm design` and load that file at both ends.

file_format: 1
