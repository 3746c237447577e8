id: pdm_ldpc_encoder
label: LDPC Encoder (PDM)
category: '[Probabilistic Shaping]/Stages'
flags: [python]

parameters:
- id: source
  label: Code From
  dtype: enum
  default: link
  options: [link, name]
  option_labels: [A link, A name or file]
  hide: part
- id: link
  label: Link
  dtype: raw
  default: pdm.default_link()
  hide: ${ 'none' if source == 'link' else 'all' }
- id: code
  label: Code
  dtype: string
  default: dvbs2-64800-9/10
  options: [dvbs2-16200-1/4, dvbs2-16200-1/3, dvbs2-16200-2/5, dvbs2-16200-1/2, dvbs2-16200-3/5,
    dvbs2-16200-2/3, dvbs2-16200-3/4, dvbs2-16200-4/5, dvbs2-16200-5/6, dvbs2-16200-8/9,
    dvbs2-64800-1/4, dvbs2-64800-1/3, dvbs2-64800-2/5, dvbs2-64800-1/2, dvbs2-64800-3/5,
    dvbs2-64800-2/3, dvbs2-64800-3/4, dvbs2-64800-4/5, dvbs2-64800-5/6, dvbs2-64800-8/9,
    dvbs2-64800-9/10, dvbs2x-16200-11/45, dvbs2x-16200-4/15, dvbs2x-16200-14/45, dvbs2x-16200-7/15,
    dvbs2x-16200-8/15, dvbs2x-16200-26/45, dvbs2x-16200-32/45, dvbs2x-64800-13/45,
    dvbs2x-64800-9/20, dvbs2x-64800-90/180, dvbs2x-64800-96/180, dvbs2x-64800-11/20,
    dvbs2x-64800-100/180, dvbs2x-64800-26/45, dvbs2x-64800-104/180, dvbs2x-64800-18/30,
    dvbs2x-64800-28/45, dvbs2x-64800-23/36, dvbs2x-64800-116/180, dvbs2x-64800-20/30,
    dvbs2x-64800-124/180, dvbs2x-64800-25/36, dvbs2x-64800-128/180, dvbs2x-64800-13/18,
    dvbs2x-64800-22/30, dvbs2x-64800-132/180, dvbs2x-64800-135/180, dvbs2x-64800-7/9,
    dvbs2x-64800-140/180, dvbs2x-64800-154/180, ghn-336-1/2, ghn-1152-5/6, ghn-1440-2/3,
    ghn-1920-1/2, ghn-5184-5/6, ghn-6480-2/3, ghn-8640-1/2, wifi-648-1/2, wifi-648-2/3,
    wifi-648-3/4, wifi-648-5/6, wifi-1296-1/2, wifi-1296-2/3, wifi-1296-3/4, wifi-1296-5/6,
    wifi-1944-1/2, wifi-1944-2/3, wifi-1944-3/4, wifi-1944-5/6, wimax-2304-1/2, wimax-2304-2/3a,
    wimax-2304-2/3b, wimax-2304-3/4a, wimax-2304-3/4b, wimax-2304-5/6, wimax-2304-5/6alt,
    nr-bg1-z384-1/2, nr-bg1-z384-2/3, nr-bg1-z384-3/4, nr-bg1-z384-5/6, nr-bg1-z384-8/9,
    nr-bg2-z384-1/2, nr-bg2-z384-2/3, nr-bg2-z384-3/4, nr-bg2-z384-5/6, nr-bg2-z384-8/9]
  hide: ${ 'all' if source == 'link' else 'none' }

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ source != "link" or isinstance(link, pdm.Link) or not "Link must be the id of a Shaped Link variable"
  }
- ${ source == "link" or pdm.codes.ldpc.as_code(code).k > 0 or not "Code must be a name from gr-pdm
  codes, or a matrix file" }

templates:
  imports: from gnuradio import pdm
  make: pdm.ldpc_encoder(${ link if str(source) == 'link' else code })
  callbacks:
  - set_link(${link})

documentation: |
  k bits in, n bits out, one to a byte; punctured bits are among them. Code is a name from the
  list, any other name that `gr-pdm codes` shows, or the path of an alist or QC file.

  For a link with 2 or 3 Coded Bits, take the code from the link:
  its uncoded bits follow the codewords.

file_format: 1
