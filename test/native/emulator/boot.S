// The guest is the machine's ROM. This takes it from reset to 64-bit mode, and has the parts that C cannot express.
#define HIGH 0xffffffff80000000
#define ROM(label) (label - boot + 0xf0000)

  .section .boot, "ax"
  .code16
boot:
  lgdtl %cs:gdt_pointer - boot
  mov $0x23, %eax
  mov %eax, %cr0
  ljmpl $8, $ROM(protected)

  .code32
protected:
  mov $16, %ax
  mov %ax, %ds
  mov %ax, %es
  mov %ax, %ss
  // Tables at 0x1000, 0x2000 and 0x3000 put the memory at HIGH and, until guest.c has started, at 0.
  movl $0x2003, 0x1000
  movl $0x2003, 0x1000 + 8 * 511
  movl $0x3003, 0x2000
  movl $0x3003, 0x2000 + 8 * 510
  mov $0x83, %eax
  mov $0x3000, %edi
1:
  mov %eax, (%edi)
  add $0x200000, %eax
  add $8, %edi
  cmp $0x4000, %edi
  jb 1b
  mov $0x1000, %eax
  mov %eax, %cr3
  mov $0x40620, %eax // PAE, OSFXSR, OSXMMEXCPT and OSXSAVE
  mov %eax, %cr4
  mov $0xc0000080, %ecx
  rdmsr
  or $0x100, %eax
  wrmsr
  mov $0x80000023, %eax
  mov %eax, %cr0
  ljmp $24, $ROM(paged)

  .code64
paged:
  movabs $HIGH + 0x400000, %rsp
  movabs $high_gdt_pointer, %rax
  lgdt (%rax)
  movabs $start, %rax
  call *%rax

  .balign 8
gdt:
  .quad 0, 0x00cf9b000000ffff, 0x00cf93000000ffff, 0x00af9b000000ffff
gdt_pointer:
  .word 31
  .long ROM(gdt)
high_gdt_pointer:
  .word 31
  .quad gdt

  .text
// Fills every register that a System V function may change, but for rax and the low half of xmm0.
  .macro spoil
  .irp register, rcx, rdx, rsi, rdi, r8, r9, r10, r11
  movabs $0x5a5a5a5a5a5a5a5a, %\register
  .endr
  cmpb $0, has_avx512
  je 1f
  .irp k, 0, 1, 2, 3, 4, 5, 6, 7
  kmovq %rcx, %k\k
  .endr
  .irp k, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31
  vpbroadcastq %rcx, %zmm\k
  .endr
1:
  .irp k, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
  vmovq %rcx, %xmm\k
  .endr
  .endm

// int enter(argument, address): calls the code, and checks that it keeps the registers that it must.
  .globl enter
enter:
  .irp register, rbx, rbp, r12, r13, r14, r15
  push %\register
  movabs $0x6b6b6b6b6b6b6b6b, %\register
  .endr
  mov %rsi, %rax
  push %rdi
  spoil
  mov (%rsp), %rdi
  call *%rax
  pop %rcx
  movabs $0x6b6b6b6b6b6b6b6b, %rcx
  .irp register, r15, r14, r13, r12, rbp, rbx
  cmp %rcx, %\register
  jne 2f
  pop %\register
  .endr
  ret
2:
  jmp lost_register

// uint64_t call_doubles(a, b, address): the numbers are the bits of doubles.
  .globl call_doubles
call_doubles:
  vmovq %rdi, %xmm0
  vmovq %rsi, %xmm1
  push %rax
  call *%rdx
  pop %rcx
  vmovq %xmm0, %rax
  ret

// Stands in for each of the host's functions.
  .globl host_function
host_function:
  vmovq %xmm0, %rdi
  vmovq %xmm1, %rsi
  mov %rsp, %rdx
  push %rax
  call call_host
  pop %rcx
  vmovq %rax, %xmm0
  spoil
  mov %rcx, %rax
  ret

// One stub of 16 bytes for each exception that is never right.
  .globl exceptions
  .balign 16
exceptions:
  .set number, 0
  .rept 32
  mov $number, %edi
  mov 8 * ((0x27d00 >> number) & 1)(%rsp), %rsi
  jmp broken
  .balign 16
  .set number, number + 1
  .endr

  .section .reset, "ax"
  .code16
  ljmp $0xf000, $0
  .balign 16
