SECTIONS {
  . = 0xffffffff800f0000;
  .text : { *(.boot) *(.text*) *(.rodata*) }
  . = 0xffffffff800ffff0;
  .reset : { *(.reset) }
  . = 0xffffffff80400000;
  .bss (NOLOAD) : { *(.bss*) }
  /DISCARD/ : { *(*) }
}
