# The whole firmware of an emulated PC: it enters long mode, and runs the jobs on the first disk.
#
# A job is a run of pages: a header, a page table for the 2 MiB at WINDOW, and the pages that the
# table maps. It is read to JOB, its function is called, and its first pages are written back.
# `emulator.rs` makes the jobs, and has the same addresses and the same header.

        .intel_syntax noprefix

        .set ROM, 0xf0000
        .set STACK, 0x400000
        .set JOB, 0x400000
        .set WINDOW, 0x800000

        # The header, in words of 8 bytes.
        .set PAGES, JOB                 # Zero after the last job.
        .set PAGES_BACK, JOB + 8
        .set SAVED_STATE, JOB + 16      # XCR0: the registers that the system says it saves.
        .set ENTRY, JOB + 24
        .set ARGUMENTS, JOB + 32
        .set ENDING, JOB + 72
        .set RESULT, JOB + 80           # What it returned, or the instruction that faulted.
        .set FAULT_ADDRESS, JOB + 88

        .set RETURNED, 1
        .set CLOBBERED, 2
        .set FAULTED, 32                # Plus the exception's vector.

        .set SECTOR, 0x1000             # Where the current job starts on the disk.
        .set CODE_SEGMENT, 8
        .set TABLE_FLAGS, 0x63          # Present, writable, accessed and dirty.
        .set MARK, 0x5a5a5a5a

        .code16
start:  cli
        lgdt cs:[gdt_limit - start]
        lidt cs:[idt_limit - start]
        mov eax, 0x40620                # CR4: PAE, OSFXSR, OSXMMEXCPT and OSXSAVE.
        mov cr4, eax
        mov eax, offset level_4
        mov cr3, eax
        mov ecx, 0xc0000080             # EFER: long mode.
        rdmsr
        or eax, 0x100
        wrmsr
        mov eax, 0x80010033             # CR0: paging, write protection, an FPU and protected mode.
        mov cr0, eax
        .byte 0x66, 0xea                # A far jump with an offset of 32 bits.
        .long next_job
        .word CODE_SEGMENT

        .code64
next_job:
        mov esp, STACK
        mov ebx, 1
        call read_pages
        mov rbx, [PAGES]
        test rbx, rbx
        jz power_off
        call read_pages
        mov rax, cr3                    # Forget the last job's pages.
        mov cr3, rax
        xor ecx, ecx
        xor edx, edx
        mov eax, [SAVED_STATE]
        xsetbv

        # Code must not rely on what the registers hold.
        test al, 0x80
        jz 1f
        mov eax, MARK
        .irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
        vpbroadcastd zmm\n, eax
        .endr
        .irp n, 0,1,2,3,4,5,6,7
        kmovd k\n, eax
        .endr
1:      .set mark, MARK
        .irp saved, rbx, rbp, r12, r13, r14, r15
        .set mark, mark + 1
        mov \saved, mark
        .endr
        mov rdi, [ARGUMENTS]
        mov rsi, [ARGUMENTS + 8]
        mov rdx, [ARGUMENTS + 16]
        mov rcx, [ARGUMENTS + 24]
        mov r8, [ARGUMENTS + 32]
        call [ENTRY]
        mov [RESULT], rax
        mov qword ptr [ENDING], CLOBBERED
        .set mark, MARK
        .irp saved, rbx, rbp, r12, r13, r14, r15
        .set mark, mark + 1
        cmp \saved, mark
        jne job_done
        .endr
        cmp rsp, STACK
        jne job_done
        mov qword ptr [ENDING], RETURNED

job_done:
        mov esp, STACK
        mov rbx, [PAGES_BACK]
        call write_pages
        mov eax, [PAGES]
        shl eax, 3
        add [SECTOR], eax
        jmp next_job

power_off:
        mov esi, offset shutdown
        mov ecx, 8
        mov dx, 0x8900
        rep outsb
        hlt
shutdown:
        .ascii "Shutdown"

        .balign 8
vectors:
        .set vector, 0
        .rept 32
        push vector
        jmp fault
        .balign 8
        .set vector, vector + 1
        .endr
fault:  pop rax
        add eax, FAULTED
        mov [ENDING], rax
        or rsp, 8                       # Skip the error code, if there is one.
        pop qword ptr [RESULT]
        mov rax, cr2
        mov [FAULT_ADDRESS], rax
        jmp job_done

        # Moves the job's first rbx pages by programmed I/O, with a command for each page.
        .macro transfer command, instruction, pointer
        mov \pointer, JOB
        mov ebp, [SECTOR]
1:      mov dx, 0x1f2
        mov al, 8
        out dx, al
        lea eax, [rbp + 0xe0000000 - 0x100000000]  # The first drive, by logical block.
        .rept 4
        inc edx
        out dx, al
        shr eax, 8
        .endr
        inc edx
        mov al, \command
        out dx, al
2:      mov dx, 0x1f7
3:      in al, dx
        and al, 0x88                    # Not busy, and ready for data.
        cmp al, 0x08
        jne 3b
        mov dx, 0x1f0
        mov ecx, 128
        rep \instruction
        inc ebp
        test ebp, 7
        jnz 2b
        dec ebx
        jnz 1b
        ret
        .endm
read_pages:
        transfer 0x20, insd, edi
write_pages:
        transfer 0x30, outsd, esi

        .balign 16
gdt:    .quad 0, 0x00209b0000000000
gdt_limit:
        .word 15
        .long gdt
idt:    .set vector, 0
        .rept 32
        .word vectors - start + 8 * vector, CODE_SEGMENT, 0x8e00, ROM >> 16
        .quad 0
        .set vector, vector + 1
        .endr
idt_limit:
        .word 32 * 16 - 1
        .long idt

        .balign 4096
level_4:
        .quad level_3 + TABLE_FLAGS
        .balign 4096
level_3:
        .quad level_2 + TABLE_FLAGS
        .balign 4096
level_2:
        .irp large_page, 0, 1, 2        # These are mapped to themselves.
        .quad \large_page << 21 | 0x80 | TABLE_FLAGS
        .endr
        .org level_2 + (WINDOW >> 21) * 8
        .quad JOB + 4096 + TABLE_FLAGS

        .org 0xfff0                     # The processor starts here.
        .code16
        ljmp ROM >> 4, 0
        .org 0x10000
